function grid = plan(picks, varargin)
%PLAN The grid that raytomo.invert uses for these picks and options.
%   GRID = raytomo.plan(PICKS, NAME, VALUE, ...) has shape [nz nx ny], spacing [dz dx dy] and origin [x y z].
%
%   See also raytomo.invert.
raytomo.internal.expect(nargin >= 1, 'give the picks');
grid = raytomo.internal.call('plan', 'single', raytomo.internal.survey_of(picks, {'sensors', 'pairs', 'times'}), ...
    varargin);
end
