function [model, outcome, predicted] = fit(physics, data, start, spacing, varargin)
%FIT Regularized inversion of your own physics.
%   [MODEL, OUTCOME, PREDICTED] = raytomo.fit(A, DATA, START, SPACING, NAME, VALUE, ...) improves START(nz, nx) or
%   START(nz, nx, ny), whose nodes are SPACING apart. A is as for raytomo.solve; or, for physics that is not linear,
%   one handle [data, J] = A(model) that also returns the Jacobian as a matrix.
%
%   Options: every field of raytomo_fit_options in raytomo.h, such as 'regularizer' and 'trade_off'; 'errors' of the
%   data; the models 'reference', 'lower' and 'upper'; 'denoise', a handle for RED; 'progress' and 'precision'.
%
%   See also raytomo.solve, raytomo.denoise.
raytomo.internal.expect(nargin >= 4, 'give the physics, the data, a start and its spacing');
if isa(physics, 'function_handle')
    % A map is a handle object, so the three functions share it.
    held = containers.Map();
    named.predict = @(model, linearize) predict(physics, held, model, linearize);
    named.forward = @(model) held('J') * model;
    named.adjoint = @(data) (data' * held('J'))';
else
    [named, shape] = raytomo.internal.matrix_of(physics);
    raytomo.internal.expect_shape(shape, numel(data), numel(start));
end
nodes = raytomo.section(start, spacing);
if isfield(named, 'grid')
    raytomo.internal.expect(isequal(named.grid.spacing, nodes.grid.spacing), ...
        'spacing must be that of the kernels'' grid');
else
    named.grid = nodes.grid;
end
[named.data, named.start] = deal(data, start);
result = raytomo.internal.call('fit', raytomo.internal.precision_of(start), named, varargin);
[model, outcome, predicted] = deal(result.model, result.outcome, result.predicted);
end

function data = predict(physics, held, model, linearize)
[data, jacobian] = physics(model);
if linearize
    held('J') = jacobian; %#ok<NASGU>
end
end
