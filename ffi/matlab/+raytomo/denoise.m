function clean = denoise(model, varargin)
%DENOISE Filter a model of one to three dimensions.
%   CLEAN = raytomo.denoise(MODEL, NAME, VALUE, ...) leaves NaN at the top of a column as it is.
%   Options: 'denoiser' ('median', 'nlm', 'awtv' or 'shrinkage'), the other fields of raytomo_denoise_options in
%   raytomo.h, such as 'strength' and 'radius', and 'precision'.
%
%   See also raytomo.fit.
raytomo.internal.expect(nargin >= 1, 'give the model');
nodes = raytomo.section(model, 1);
clean = raytomo.internal.call('denoise', raytomo.internal.precision_of(model), struct('model', model, 'grid', ...
    nodes.grid), varargin);
end
