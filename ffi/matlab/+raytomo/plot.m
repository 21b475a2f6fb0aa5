function handle = plot(section, varargin)
%PLOT Draw a velocity section in the current axes.
%   H = raytomo.plot(SECTION, NAME, VALUE, ...) returns the surface's handle. The air is left blank.
%   Options: 'field', such as 'coverage', by default 'velocity'; and for a 3-D model 'y', where to cut it, by default
%   the middle.
%
%   See also raytomo.invert.
raytomo.internal.expect(nargin >= 1 && isstruct(section) && all(isfield(section, {'velocity', 'x', 'y', 'z'})), ...
    'section must come from raytomo.invert or raytomo.section');
options = struct('field', 'velocity', 'y', median(section.y));
given = raytomo.internal.pairs_to_struct(varargin);
for name = fieldnames(given)'
    raytomo.internal.expect(isfield(options, name{1}), '%s is not an option of this function', name{1});
    options.(name{1}) = given.(name{1});
end
raytomo.internal.expect(isfield(section, options.field) && isequal(size(section.(options.field)), ...
    size(section.velocity)), 'field must name a model of the section');
[~, page] = min(abs(section.y - options.y));
values = double(section.(options.field)(:, :, page));
values(isnan(section.velocity(:, :, page))) = NaN;

% Each node is the centre of its patch.
[dz, dx] = deal(section.grid.spacing(1), section.grid.spacing(2));
drawn = pcolor([section.x, section.x(end) + dx] - dx / 2, [section.z; section.z(end) - dz] + dz / 2, ...
    values([1:end, end], [1:end, end]));
shading flat
axis equal tight
xlabel('x');
ylabel('elevation');
ylabel(colorbar(), strrep(options.field, '_', ' '));
if isfield(section, 'sensors')
    near = abs(section.sensors(:, 2) - section.y(page)) <= section.grid.spacing(3);
    line(section.sensors(near, 1), section.sensors(near, 3), 'LineStyle', 'none', 'Marker', 'v', 'Color', 'k');
end
if nargout > 0
    handle = drawn;
end
end
