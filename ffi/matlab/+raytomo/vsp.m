function [velocity, tops, outcome] = vsp(depths, times, varargin)
%VSP Interval velocities from one-way times to stations in a well.
%   [VELOCITY, TOPS, OUTCOME] = raytomo.vsp(DEPTHS, TIMES, NAME, VALUE, ...) has layers of equal thickness, whose tops
%   are at the depths TOPS below the source. Options: 'regularizer', 'error', 'cell', 'offset' and 'progress'.
%
%   See also raytomo.invert.
raytomo.internal.expect(nargin >= 2, 'give the depths and the times');
[named.depths, named.times] = deal(depths, times);
result = raytomo.internal.call('vsp', 'double', named, varargin);
[velocity, outcome] = deal(result.velocity, result.outcome);
tops = double(max(depths(:))) * (0:numel(velocity) - 1)' / numel(velocity);
end
