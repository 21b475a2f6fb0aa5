function [model, outcome] = solve(matrix, data, start, varargin)
%SOLVE Linear least squares, with damping, sparsity or bounds.
%   [MODEL, OUTCOME] = raytomo.solve(A, DATA, START, NAME, VALUE, ...) minimizes
%   |A MODEL - DATA|^2 + damping |MODEL|^2 + sparsity |MODEL|_1 from the model START.
%   A is a sparse or full matrix, handles {forward, adjoint}, or kernels as for raytomo.multiply.
%
%   Options: 'solver', such as 'lsqr', 'sirt' or 'fista'; the other fields of raytomo_solve_options in raytomo.h, such
%   as 'damping' and 'bounds'; 'progress' and 'precision'.
%
%   See also raytomo.fit.
raytomo.internal.expect(nargin >= 3, 'give a matrix, the data and a start');
[named, shape] = raytomo.internal.matrix_of(matrix);
raytomo.internal.expect_shape(shape, numel(data), numel(start));
[named.data, named.start] = deal(data, start);
result = raytomo.internal.call('solve', raytomo.internal.precision_of(start), named, varargin);
[model, outcome] = deal(result.model, result.outcome);
end
