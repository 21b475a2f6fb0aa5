function breaks = pick(data, interval, varargin)
%PICK The first breaks of one shot.
%   BREAKS = raytomo.pick(DATA, INTERVAL, NAME, VALUE, ...) picks each column of DATA, whose samples are INTERVAL seconds
%   apart. The columns must be in their order along the spread. BREAKS has a row for each in times (NaN for no pick),
%   errors and causes ('', 'dead', 'noisy' or 'inconsistent'), and the fields of raytomo_pick_outcome in outcome.
%
%   Options: 'start_time', the time of the first sample after the shot; 'offsets', each trace's distance from the shot;
%   and 'predicted', each trace's time through a model.
%
%   See also raytomo.invert, raytomo.forward.
raytomo.internal.expect(nargin >= 2, 'give the traces and their sample interval');
raytomo.internal.expect(ismatrix(data), 'data must have a column for each trace');
[named.data, named.interval] = deal(data, interval);
breaks = raytomo.internal.call('pick', raytomo.internal.precision_of(data), named, varargin);
names = {''; 'dead'; 'noisy'; 'inconsistent'};
breaks.causes = names(breaks.causes + 1);
end
