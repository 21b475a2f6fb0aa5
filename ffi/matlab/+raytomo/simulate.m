function data = simulate(section, picks, varargin)
%SIMULATE Acoustic traces through a 2-D model.
%   DATA = raytomo.simulate(SECTION, PICKS, 'samples', N, 'interval', DT, 'frequency', HZ, ...) has a column for each
%   of PICKS.pairs, which should be sorted by source.
%
%   Options: the fields of raytomo_wave_options in raytomo.h, such as 'method' ('fd' or 'born') and 'delay', the time
%   of the wavelet's peak; 'signal', your own wavelet; 'background'; 'threads', 'progress' and 'precision'.
%
%   See also raytomo.migrate, raytomo.section.
raytomo.internal.expect(nargin >= 2, 'give a section and the picks');
data = raytomo.internal.through('simulate', section, raytomo.internal.survey_of(picks, {'sensors', 'pairs'}), varargin);
end
