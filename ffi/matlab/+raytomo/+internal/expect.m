function expect(holds, varargin)
% Raises raytomo:invalid_option with this message unless HOLDS.
if ~holds
    error('raytomo:invalid_option', varargin{:});
end
end
