function named = pairs_to_struct(options)
% Name-value pairs as a struct. Names may have capitals, and the command's hyphens.
raytomo.internal.expect(mod(numel(options), 2) == 0, 'options must come in pairs of a name and a value');
options = raytomo.internal.chars_of(options);
named = struct();
for at = 1:2:numel(options)
    raytomo.internal.expect(ischar(options{at}), 'the name of an option must be text');
    name = strrep(lower(options{at}), '-', '_');
    raytomo.internal.expect(isvarname(name), '%s is not an option of this function', name);
    named.(name) = options{at + 1};
end
end
