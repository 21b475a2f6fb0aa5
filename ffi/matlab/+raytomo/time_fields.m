function times = time_fields(section, sources, varargin)
%TIME_FIELDS First-arrival times at every node.
%   TIMES = raytomo.time_fields(SECTION, SOURCES) has one array like SECTION.velocity, along its last dimension, for
%   each row [x z] or [x y z] of SOURCES. Options: 'threads' and 'precision'.
%
%   See also raytomo.forward.
raytomo.internal.expect(nargin >= 2, 'give a section and the sources');
times = raytomo.internal.through('time_fields', section, struct('sensors', raytomo.internal.points_of('sources', ...
    sources)), varargin);
times = reshape(times, [size(section.velocity), size(sources, 1)]);
end
