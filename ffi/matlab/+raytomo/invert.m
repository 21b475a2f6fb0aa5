function section = invert(picks, varargin)
%INVERT Turn first-arrival picks into a velocity section.
%   SECTION = raytomo.invert(PICKS, NAME, VALUE, ...) takes a struct as raytomo.read makes it: sensors (rows of [x z]
%   or [x y z]), pairs (rows of [source receiver]), times, and perhaps errors and surface.
%   After the default, the true velocity lies between the fields low and high nine times in ten. The cell array
%   interfaces has any that were found, from the top, each with rows of [x z low high].
%
%   SECTION has velocity, smooth_velocity and coverage at the nodes x, y and z, with NaN in the air; predicted,
%   pick_errors, weights and delays for each pick; and grid, outcome, sensors, anisotropy, ground and surface.
%
%   Options: every field of raytomo_invert_options in raytomo.h, such as 'regularizer', 'error', 'cell',
%   'anisotropy' (true) and 'ground' ('topography' or 'body', which follow the picks' surface); and
%     'start', 'reference', 'lower', 'upper'   velocities on the grid of raytomo.plan
%     'regions'     a whole number for each node; the velocity is free to jump where they differ
%     'denoise'     @(model) ... filters the logarithm of slowness, for RED
%     'network'     a file of weights for the learned denoiser, in place of those that are built in
%     'progress'    @(state) ... sees stage, iteration, limit and misfit, and stops the run by returning true
%     'threads'     how many to use
%     'precision'   'single', as the command has it, or 'double'
%
%   See also raytomo.read, raytomo.plot, raytomo.forward, raytomo.lapse.
raytomo.internal.expect(nargin >= 1, 'give the picks');
named = raytomo.internal.survey_of(picks, {'sensors', 'pairs', 'times'});
section = raytomo.internal.with_axes(raytomo.internal.call('invert', 'single', named, varargin));
section.sensors = named.sensors.';
lines = squeeze(num2cell(double(section.interfaces), [1 2]))';
lines = lines(cellfun(@(line) any(isfinite(line(:))), lines));
section.interfaces = cellfun(@(line) [section.x(:), line.'], lines, 'UniformOutput', false);
section.anisotropy = section.outcome.anisotropy;
[section.ground, section.surface] = deal('auto', zeros(0, 3));
given = raytomo.internal.pairs_to_struct(varargin);
if isfield(given, 'ground') && any(strcmp(given.ground, {'topography', 'body'}))
    section.ground = given.ground;
end
if isfield(named, 'surface')
    section.surface = named.surface.';
end
end
