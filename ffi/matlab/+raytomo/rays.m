function paths = rays(section, picks, varargin)
%RAYS Ray paths through a model.
%   PATHS = raytomo.rays(SECTION, PICKS, NAME, VALUE, ...) has a cell for each of PICKS.pairs, with rows [x y z] from
%   the source to the receiver. Options: 'rays', 'threads' and 'precision'.
%
%   See also raytomo.forward.
raytomo.internal.expect(nargin >= 2, 'give a section and the picks');
result = raytomo.internal.through('rays', section, raytomo.internal.survey_of(picks, {'sensors', 'pairs'}), varargin);
paths = mat2cell(result.points.', double(diff(result.starts)), 3);
end
