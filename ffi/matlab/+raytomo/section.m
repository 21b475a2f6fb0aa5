function result = section(velocity, spacing, origin)
%SECTION A model of your own, as the other functions take it.
%   S = raytomo.section(VELOCITY, SPACING, ORIGIN) has VELOCITY(nz, nx) or VELOCITY(nz, nx, ny) with the top row first
%   and NaN in any air. SPACING is one number, or [dz dx], or [dz dx dy]. ORIGIN is the [x z] or [x y z] of the first
%   node, by default zeros.
%
%   See also raytomo.forward, raytomo.plot.
raytomo.internal.expect(nargin >= 2, 'give the velocity and the spacing');
if nargin < 3
    origin = [0 0];
end
raytomo.internal.expect(isnumeric(velocity) && ndims(velocity) <= 3, ...
    'velocity must be an array of up to three dimensions');
raytomo.internal.expect(isnumeric(spacing) && any(numel(spacing) == [1, ndims(velocity), 3]), ...
    'spacing must be one number, or one for each axis');
spacing = reshape(double(spacing(min(1:3, end))), 1, 3);
shape = [size(velocity, 1), size(velocity, 2), size(velocity, 3)];
result.velocity = velocity;
result.grid = struct('shape', shape, 'spacing', spacing, 'origin', raytomo.internal.points_of('origin', origin(:).').');
result = raytomo.internal.with_axes(result);
end
