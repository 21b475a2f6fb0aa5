function matrix = jacobian(section, picks, varargin)
%JACOBIAN The derivative of each pick's time by each node's slowness.
%   J = raytomo.jacobian(SECTION, PICKS, NAME, VALUE, ...) is a sparse matrix of lengths of ray, whose product with the
%   slowness is the times. Options: 'rays', 'threads' and 'precision'.
%
%   See also raytomo.forward, raytomo.solve, raytomo.fit.
raytomo.internal.expect(nargin >= 2, 'give a section and the picks');
result = raytomo.internal.through('jacobian', section, raytomo.internal.survey_of(picks, {'sensors', 'pairs'}), ...
    varargin);
count = numel(result.starts) - 1;
rows = repelem((1:count)', double(diff(result.starts)));
matrix = sparse(rows(:), double(result.indices), double(result.values), count, numel(section.velocity));
end
