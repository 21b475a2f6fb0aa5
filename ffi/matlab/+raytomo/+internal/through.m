function result = through(name, section, named, options)
% Calls a function of the gateway that takes a velocity model, in that model's precision.
raytomo.internal.expect(isstruct(section) && all(isfield(section, {'velocity', 'grid'})), ...
    'section must come from raytomo.invert or raytomo.section');
named.velocity = section.velocity;
named.grid = section.grid;
result = raytomo.internal.call(name, raytomo.internal.precision_of(section.velocity), named, options);
end
