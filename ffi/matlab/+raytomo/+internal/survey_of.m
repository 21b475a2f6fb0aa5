function named = survey_of(picks, required)
% The gateway's arguments for a struct of picks. Times, errors and the surface are taken only if times are REQUIRED.
raytomo.internal.expect(isstruct(picks) && isscalar(picks) && all(isfield(picks, required)), ...
    'picks must be a struct with the fields %s', strjoin(required, ', '));
pairs = picks.pairs;
raytomo.internal.expect(isnumeric(pairs) && ismatrix(pairs) && size(pairs, 2) == 2 && isequal(pairs, ...
    round(pairs)), 'pairs must have a row [source receiver] of whole numbers for each pick');
named = struct('sensors', raytomo.internal.points_of('sensors', picks.sensors), 'pairs', int32(pairs.'));
if any(strcmp(required, 'times'))
    named.times = picks.times;
    if isfield(picks, 'errors')
        named.errors = picks.errors;
    end
    if isfield(picks, 'surface')
        named.surface = raytomo.internal.points_of('surface', picks.surface);
    end
end
end
