function [named, shape] = matrix_of(matrix)
% The gateway's arguments for a matrix in any of its forms, and its [rows columns] as far as it says: NaN if not.
shape = [NaN NaN];
if isnumeric(matrix) && ismatrix(matrix)
    shape = size(matrix);
    [columns, rows, values] = find(matrix.');
    starts = cumsum([1; accumarray(rows(:), 1, [shape(1), 1])]);
    named = struct('starts', int32(starts), 'indices', int32(columns), 'values', values);
elseif iscell(matrix) && numel(matrix) == 2
    named = struct('forward', matrix(1), 'adjoint', matrix(2));
elseif isstruct(matrix) && all(isfield(matrix, {'paths', 'grid'}))
    raytomo.internal.expect(size(matrix.paths, 2) == 7, ...
        'paths must have a row [sx sy sz rx ry rz wavelength] for each datum');
    shape = [size(matrix.paths, 1), prod(matrix.grid.shape)];
    named = matrix;
    named.paths = matrix.paths.';
else
    raytomo.internal.expect(false, ...
        'the matrix must be an array, handles {forward, adjoint}, or a struct of paths and grid');
end
end
