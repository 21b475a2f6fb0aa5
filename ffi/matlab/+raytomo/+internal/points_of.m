function points = points_of(name, rows)
% Rows of [x z] or [x y z] as the library's columns of x, y and z.
raytomo.internal.expect(isnumeric(rows) && ismatrix(rows) && (isempty(rows) || any(size(rows, 2) == [2 3])), ...
    '%s must have a row [x z] or [x y z] for each point', name);
if size(rows, 2) == 2
    rows = [rows(:, 1), zeros(size(rows, 1), 1), rows(:, 2)];
end
points = double(rows.');
end
