function expect_shape(shape, rows, columns)
% Fails unless a matrix of SHAPE, where that is known, has this many rows and columns.
if any(shape ~= [rows, columns] & ~isnan(shape))
    error('raytomo:wrong_length', 'the matrix is %d by %d, but must be %d by %d', shape, rows, columns);
end
end
