function section = with_axes(section)
% Adds the coordinates of the nodes of SECTION.grid.
[shape, spacing, origin] = deal(section.grid.shape, section.grid.spacing, section.grid.origin);
section.x = origin(1) + spacing(2) * (0:shape(2) - 1);
section.y = origin(2) + spacing(3) * (0:shape(3) - 1);
section.z = origin(3) - spacing(1) * (0:shape(1) - 1)';
end
