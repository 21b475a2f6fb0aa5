function result = call(name, precision, named, options)
% Calls the gateway with the struct NAMED and the name-value pairs OPTIONS, each value in the class that it takes.
given = raytomo.internal.pairs_to_struct(options);
if isfield(given, 'precision')
    precision = given.precision;
    given = rmfield(given, 'precision');
end
raytomo.internal.expect(ischar(precision) && any(strcmp(precision, {'single', 'double'})), ...
    'precision must be single or double');
for field = fieldnames(given)'
    raytomo.internal.expect(~isfield(named, field{1}), '%s is not an option of this function', field{1});
    named.(field{1}) = given.(field{1});
end
reals = {'velocity', 'model', 'start', 'reference', 'lower', 'upper', 'data', 'input', 'values', 'background', ...
    'signal'};
if strcmp(name, 'fit')
    reals{end + 1} = 'errors';
end
for field = fieldnames(named)'
    [key, value] = deal(field{1}, named.(field{1}));
    if any(strcmp(key, {'progress', 'denoise', 'forward', 'adjoint', 'predict'}))
        raytomo.internal.expect(isa(value, 'function_handle'), '%s must be a function handle', key);
        named.(key) = @(varargin) raytomo.internal.guarded(key, value, precision, varargin{:});
    elseif strcmp(key, 'network')
        named.(key) = bytes_of(value);
    elseif (isnumeric(value) || islogical(value)) && any(strcmp(key, reals))
        named.(key) = cast(full(value), precision);
    elseif (isnumeric(value) || islogical(value)) && strcmp(key, 'regions')
        named.(key) = int32(full(value));
    elseif (isnumeric(value) || islogical(value)) && ~any(strcmp(key, {'pairs', 'starts', 'indices'}))
        named.(key) = double(full(value));
    end
end
[failure, result] = raytomo.internal.gateway(name, precision, named);
if isstruct(failure)
    error(struct('message', failure.message, 'identifier', failure.identifier));
elseif ~isempty(failure)
    rethrow(failure);
end
end

function bytes = bytes_of(name)
raytomo.internal.expect(ischar(name), 'network must be the name of a file');
[file, cause] = fopen(name, 'r');
if file < 0
    error('raytomo:read', '%s: %s', name, cause);
end
bytes = fread(file, Inf, 'uint8=>uint8');
fclose(file);
raytomo.internal.expect(~isempty(bytes), 'the network %s is empty', name);
end
