function value = chars_of(value)
% A string as a char array, and several as a cell array of them, inside cells too. Other values stay as they are.
if iscell(value)
    value = cellfun(@raytomo.internal.chars_of, value, 'UniformOutput', false);
elseif isa(value, 'string') && isscalar(value)
    value = char(value);
elseif isa(value, 'string')
    value = cellstr(value);
end
end
