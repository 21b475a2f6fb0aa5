function section = lapse(before, after, varargin)
%LAPSE Find how the velocities changed between repeated surveys.
%   SECTION = raytomo.lapse(BEFORE, AFTER, NAME, VALUE, ...) takes two structs of picks, and the options of
%   raytomo.invert. AFTER may be a cell array of surveys. Picks belong together where their sources and receivers have
%   the same positions, and any may be missing from a survey.
%
%   SECTION is that of raytomo.invert for BEFORE, with the field change: 100 * log(last / first velocity) at each node.
%   The cell array changes has the same for every later survey. Picks that only those have follow the others in
%   predicted.
%
%   See also raytomo.invert, raytomo.plot.
raytomo.internal.expect(nargin >= 2 && ~isempty(after), 'give the picks of the first survey and of a later one');
if ~iscell(after)
    after = num2cell(after);
end
[ends, first] = ends_of(before);
[times, errors] = deal(zeros(size(ends, 1), numel(after)));
has_errors = true;
for survey = 1:numel(after)
    [later_ends, later] = ends_of(after{survey});
    [~, rows] = ismember(later_ends, ends, 'rows');
    % A pick that is new, or whose twin is taken, gets a row of its own.
    [~, firsts] = unique(rows, 'first');
    is_new = rows == 0 | ~ismember((1:numel(rows))', firsts);
    rows(is_new) = size(ends, 1) + (1:nnz(is_new));
    ends = [ends; later_ends(is_new, :)];
    times(rows, survey) = later.times;
    has_errors = has_errors && isfield(later, 'errors') && ~isempty(later.errors);
    if has_errors
        errors(rows, survey) = later.errors;
    end
end

count = size(ends, 1);
picks = before;
[picks.sensors, ~, numbers] = unique([ends(:, 1:3); ends(:, 4:6)], 'rows');
picks.pairs = reshape(numbers, count, 2);
picks.times = [first.times(:); zeros(count - numel(first.times), 1)];
if isfield(first, 'errors') && ~isempty(first.errors)
    picks.errors = [first.errors(:); zeros(count - numel(first.errors), 1)];
end
repeats = {'later_count', numel(after), 'later_times', times};
if has_errors
    errors(end + 1:count, :) = 0;
    repeats = [repeats, {'later_errors', errors}];
end
section = raytomo.invert(picks, varargin{:}, repeats{:});
section.changes = cellfun(@(change) reshape(change, size(section.velocity)), num2cell(section.change, 1), ...
    'UniformOutput', false);
section.change = section.changes{end};
end

function [ends, named] = ends_of(picks)
% A row of the source's and the receiver's x, y and z for each pick.
named = raytomo.internal.survey_of(picks, {'sensors', 'pairs', 'times'});
raytomo.internal.expect(all(named.pairs(:) >= 1 & named.pairs(:) <= size(named.sensors, 2)), ...
    'pairs names a sensor that does not exist');
raytomo.internal.expect(isnumeric(named.times) && numel(named.times) == size(named.pairs, 2), ...
    'times must have a number for each pair');
ends = reshape(named.sensors(:, named.pairs(:)), 6, []).';
end
