function output = multiply(matrix, input, varargin)
%MULTIPLY A product with finite-frequency kernels, or with a matrix.
%   DATA = raytomo.multiply(KERNELS, MODEL) takes a struct with grid and paths, whose rows are
%   [sx sy sz rx ry rz wavelength], and perhaps samples. Options: 'transposed' and 'precision'.
%
%   See also raytomo.solve, raytomo.fit.
raytomo.internal.expect(nargin >= 2 && ~iscell(matrix), 'give kernels or a matrix, and an input');
[named, shape] = raytomo.internal.matrix_of(matrix);
options = raytomo.internal.pairs_to_struct(varargin);
if isfield(options, 'transposed') && isequal(options.transposed, true)
    raytomo.internal.expect_shape(shape, numel(input), shape(2));
    named.outputs = shape(2);
else
    raytomo.internal.expect_shape(shape, shape(1), numel(input));
    named.outputs = shape(1);
end
named.input = input;
output = raytomo.internal.call('multiply', raytomo.internal.precision_of(input), named, varargin);
end
