function invert_file(name)
% Prints x, y, z and velocity for the picks in a file.
section = raytomo.invert(raytomo.read(name), 'cell', 2);
[z, x, y] = ndgrid(section.z, section.x, section.y);
ground = ~isnan(section.velocity);
fprintf('%.9f %.9f %.9f %.9g\n', [x(ground), y(ground), z(ground), double(section.velocity(ground))]');
end
