function times = forward(section, picks, varargin)
%FORWARD Traveltimes through a model.
%   TIMES = raytomo.forward(SECTION, PICKS, NAME, VALUE, ...) has a row for each of PICKS.pairs.
%   Options: 'rays' ('eikonal', 'wavefront' or 'straight'), 'arrivals', 'lag', 'threads' and 'precision'; and
%   'anisotropy' and 'ground' in place of the section's own.
%
%   See also raytomo.section, raytomo.jacobian, raytomo.rays.
raytomo.internal.expect(nargin >= 2, 'give a section and the picks');
times = raytomo.internal.through('forward', section, raytomo.internal.survey_of(picks, {'sensors', 'pairs'}), ...
    varargin).';
end
