function section = migrate(section, picks, data, varargin)
%MIGRATE Image the reflectors that made some traces.
%   SECTION = raytomo.migrate(SECTION, PICKS, DATA, 'interval', DT, 'frequency', HZ, ...) migrates a column of DATA for
%   each of PICKS.pairs through the smooth SECTION, and adds reflectivity, perturbation (by 'born' only) and outcome.
%
%   Options: the fields of raytomo_wave_options in raytomo.h, such as 'method' ('rtm' or 'born') and 'delay';
%   'signal', 'threads', 'progress' and 'precision'.
%
%   See also raytomo.simulate, raytomo.plot.
raytomo.internal.expect(nargin >= 3, 'give a section, the picks and their traces');
named = raytomo.internal.survey_of(picks, {'sensors', 'pairs'});
named.data = data;
result = raytomo.internal.through('migrate', section, named, varargin);
[section.reflectivity, section.perturbation, section.outcome] = deal(result.reflectivity, result.perturbation, ...
    result.outcome);
end
