function picks = read(files, varargin)
%READ Read picks in any format that the raytomo command knows.
%   PICKS = raytomo.read(FILES, NAME, VALUE, ...) reads one file, or merges a cell array of them. PICKS has sensors,
%   pairs, times, errors and surface, in metres and seconds, and remarks: what was assumed, and what looks wrong.
%   A pick that is left out has the time 0.
%
%   Options are the command's flags for reading, such as 'time_unit', 'columns' and 'topography'.
%   It runs the command, which must be on the PATH or named by the environment variable RAYTOMO_COMMAND.
%
%   See also raytomo.invert.
raytomo.internal.expect(nargin >= 1, 'give the name of a file');
files = raytomo.internal.chars_of(files);
raytomo.internal.expect(ischar(files) || iscellstr(files), 'give the name of a file');
command = getenv('RAYTOMO_COMMAND');
if isempty(command)
    command = 'raytomo';
end
converted = [tempname() '.sgt'];
words = {command, 'convert', '--out', converted};
options = raytomo.internal.pairs_to_struct(varargin);
for name = fieldnames(options)'
    values = options.(name{1});
    if isnumeric(values)
        values = regexprep(sprintf('%.15g,', values), ',$', '');
    end
    words = [words, strcat(['--' strrep(name{1}, '_', '-') '='], reshape(cellstr(values), 1, []))]; %#ok<AGROW>
end
words = [words, {'--'}, reshape(cellstr(files), 1, [])];
[status, remarks] = system([strjoin(cellfun(@quoted, words, 'UniformOutput', false)) ' 2>&1']);
if status == 127 || status == 9009
    error('raytomo:unavailable', 'the command %s was not found: install it, or set RAYTOMO_COMMAND', command);
elseif status ~= 0
    error('raytomo:read', '%s', strtrim(remarks));
end
lines = regexp(fileread(converted), '\n', 'split');
delete(converted);

[picks.sensors, ~, lines] = block(lines);
[table, names, lines] = block(lines);
picks.pairs = table(:, 1:2);
picks.times = table(:, 3) .* all(table(:, strcmp(names, 'valid')), 2);
picks.errors = table(:, strcmp(names, 'err'));
picks.surface = block(lines);
% These lines are about the converted file, which the caller never sees.
picks.remarks = strtrim(regexprep(remarks, '(Wrote \d+ picks to|warning: pyGIMLi would) [^\n]*', ''));
end

function [table, names, rest] = block(lines)
% A count, and unless it is 0 a line of names and that many rows.
count = sscanf(lines{1}, '%d', 1);
[table, names, rest] = deal([], {}, lines(2:end));
if count > 0
    names = strsplit(strtrim(lines{2}(2:end)));
    table = reshape(sscanf(strjoin(lines(3:count + 2)), '%f'), numel(names), count).';
    rest = lines(count + 3:end);
end
end

function word = quoted(word)
if ispc()
    raytomo.internal.expect(~any(word == '"' | word == '%'), '%s', ['a name may not hold " or %: ' word]);
    word = ['"' word '"'];
else
    word = ['''' strrep(word, '''', '''\''''') ''''];
end
end
