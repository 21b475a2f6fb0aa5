% 24 geophones 2 m apart, shot from every fourth, on 4 m of soil over rock.
[receiver, source] = ndgrid(1:24, 1:4:24);
offset = 2 * abs(source(:) - receiver(:));
picks.sensors = [2 * (0:23)', zeros(24, 1)];
picks.pairs = [source(:), receiver(:)];
picks.times = min(offset / 600, offset / 1800 + 0.0126);

section = raytomo.invert(picks, 'error', 0.0003);
middle = section.velocity(:, floor(end / 2) + 1);
fprintf('%5.2f m %5.0f m/s\n', [abs(section.z), double(middle)]');
raytomo.plot(section);
