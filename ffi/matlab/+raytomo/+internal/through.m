function result = through(name, section, named, options)
% Calls a function of the gateway that takes a velocity model, in that model's precision.
raytomo.internal.expect(isstruct(section) && all(isfield(section, {'velocity', 'grid'})), ...
    'section must come from raytomo.invert or raytomo.section');
named.velocity = section.velocity;
named.grid = section.grid;
% What the section says of its ground holds, unless an option says otherwise.
given = raytomo.internal.pairs_to_struct(options);
if isfield(section, 'anisotropy') && ~isequal(section.anisotropy, 0) && ~isfield(given, 'anisotropy')
    named.anisotropy = section.anisotropy;
end
if isfield(section, 'ground') && ~strcmp(name, 'time_fields') && ~isfield(given, 'ground')
    named.ground = section.ground;
end
if isfield(section, 'surface')
    named.surface = raytomo.internal.points_of('surface', section.surface);
end
result = raytomo.internal.call(name, raytomo.internal.precision_of(section.velocity), named, options);
end
