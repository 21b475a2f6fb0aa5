function parts()
% The package, against closed forms and Octave's own linear algebra.
through_a_gradient();
repeated_pillar();
bands();
matrices();
waves();
first_breaks();
mistakes();
files();
strings();
for file = dir(fullfile(fileparts(which('raytomo.invert')), '*.m'))'
    assert(~isempty(strfind(get_help_text(['raytomo.' file.name(1:end - 2)]), 'See also')), file.name);
end
disp('parts: passed');
end

function raises(identifier, words, call)
try
    call();
catch failure
    assert(strcmp(failure.identifier, identifier) && ~isempty(strfind(failure.message, words)), ...
           'got %s: %s', failure.identifier, failure.message);
    return
end
error('no error: %s', func2str(call));
end

function picks = spread()
picks = struct('sensors', [2 * (0:8)', zeros(9, 1)], 'pairs', [ones(8, 1), (2:9)'; 9 * ones(8, 1), (1:8)']);
picks.times = asinh(0.1 * abs(diff(picks.pairs, 1, 2))) / 25;
end

function repeated_pillar()
[receiver, source] = ndgrid(1:12, 1:12);
before = struct('sensors', [cos((1:12)' * pi / 6), sin((1:12)' * pi / 6)], 'pairs', [source(:), receiver(:)]);
steps = before.sensors(source(:), :) - before.sensors(receiver(:), :);
before.times = hypot(steps(:, 1) / 1.1, steps(:, 2)) / 3000;
after = struct('sensors', flipud(before.sensors), 'pairs', 13 - before.pairs(21:end, :), ...
               'times', before.times(21:end) * exp(0.05));
first = struct('sensors', before.sensors, 'pairs', before.pairs(1:130, :), 'times', before.times(1:130));
section = raytomo.lapse(first, after, 'ground', 'body', 'anisotropy', true, 'regularizer', 'flat', 'cell', 0.2);
assert(section.anisotropy, 0.1, 0.003);
assert(isnan(section.change), isnan(section.velocity));
assert(max(abs(section.change(:) + 5)) < 0.5);
assert(max(abs(raytomo.forward(section, before) - before.times) - 0.005 * before.times) <= 0);
end

function through_a_gradient()
picks = spread();
section = raytomo.section(repmat(500 + 25 * (0:20)', 1, 17), [0.5 1]);
assert(raytomo.forward(section, picks), picks.times, -0.005);
assert(class(raytomo.forward(section, picks, 'precision', 'single')), 'single');
assert(raytomo.jacobian(section, picks) * (1 ./ section.velocity(:)), picks.times, -0.005);
paths = raytomo.rays(section, picks);
assert(min(paths{8}(:, 3)), 10 - sqrt(164), 0.1);
fields = raytomo.time_fields(section, [16 0; 0 0]);
assert(fields(1, 17, 2), picks.times(8), -0.005);
assert(raytomo.denoise([NaN; 1; 1; 9; 1; 1]), [NaN; 1; 1; 1; 1; 1]);
[velocity, tops] = raytomo.vsp(1:20, cumsum(1 ./ repelem([1000 2000], 10)), 'error', 1e-5);
assert(interp1(tops, velocity, [4 15]), [1000 2000], -0.02);
stopped = raytomo.invert(picks, 'cell', 2, 'error', 1e-6, 'progress', @(state) state.iteration == 2);
assert(stopped.outcome.stop, 'cancelled');
drawn = raytomo.plot(section);
assert(get(drawn, 'CData')(1:21, 1:17), section.velocity);
end

function [data, jacobian] = exponential(model)
data = exp(model(:));
jacobian = spdiags(data, 0, 8, 8);
end

function matrices()
A = sparse([1 0 2; 0 0 0; 0 3 1; 4 1 0; 1 1 1]);
data = (1:5)';
damped = (A' * A + 0.5 * eye(3)) \ (A' * data);
assert(raytomo.solve(A, data, zeros(3, 1), 'damping', 0.5), damped, 1e-6);
assert(raytomo.solve({@(m) A * m, @(d) A' * d}, data, zeros(3, 1, 'single'), 'damping', 0.5), single(damped), 1e-4);
assert(raytomo.multiply(A, data, 'transposed', true), A' * data, 1e-12);
% With a denoiser that halves, RED is damping at half its weight.
for scheme = {'steepest-descent', 'fixed-point', 'admm'}
    assert(raytomo.fit(A, data, zeros(3, 1), 1, 'scheme', scheme{1}, 'trade_off', 1, 'denoise', @(m) m / 2), damped, 1e-4);
end
truth = repmat([0; 1], 1, 4);
noisy = exp(truth) + 0.05 * [1 -1 1 -1];
model = raytomo.fit(@exponential, noisy, zeros(2, 4), 1, 'errors', 0.05 * ones(8, 1), 'trade_off', 4000, ...
                    'denoise', @(m) repmat(mean(m, 2), 1, 4), 'progress', @(state) fflush(stdout));
assert(model, truth, 0.01);
end

function waves()
picks = struct('sensors', [10 * (0:20)', zeros(21, 1)], 'pairs', [11 * ones(21, 1), (1:21)']);
source = {'interval', 0.002, 'frequency', 30, 'delay', 0.05};
data = raytomo.simulate(raytomo.section([2000 * ones(30, 41); 2400 * ones(15, 41)], 5), picks, 'samples', 150, source{:});
section = raytomo.migrate(raytomo.section(2000 * ones(45, 41), 5), picks, data, source{:});
[~, brightest] = max(section.reflectivity(:, 21));
assert(section.z(brightest), -147.5, 2.5);
end

function mistakes()
picks = spread();
raises('raytomo:invalid_option', 'colour is not an option', @() raytomo.invert(picks, 'colour', 1));
raises('raytomo:invalid_option', 'red-median', @() raytomo.invert(picks, 'regularizer', 'best'));
raises('raytomo:invalid_option', 'cell must be positive', @() raytomo.invert(picks, 'cell', -1));
raises('raytomo:invalid_option', 'cell must be a number', @() raytomo.invert(picks, 'cell', 'two'));
raises('raytomo:invalid_option', 'pairs of a name', @() raytomo.invert(picks, 'cell'));
raises('raytomo:invalid_option', 'give the picks', @() raytomo.invert());
raises('raytomo:invalid_option', 'real numbers', @() raytomo.invert(setfield(picks, 'times', 1i * picks.times)));
raises('raytomo:invalid_value', 'pairs(8)', @() raytomo.invert(setfield(picks, 'pairs', picks.pairs + [0 1])));
raises('raytomo:wrong_length', 'times has 2', @() raytomo.invert(setfield(picks, 'times', [1 2])));
raises('raytomo:wrong_length', '2 by 3', @() raytomo.solve(ones(2, 3), [1; 2], zeros(4, 1)));
fit_with = @(handle) raytomo.fit(eye(6), 1:6, zeros(2, 3), 1, 'denoise', handle);
raises('mine:broken', '100% broken', @() fit_with(@(m) error('mine:broken', '%s', '100% broken')));
raises('raytomo:callback_failed', 'right shape', @() fit_with(@(m) m'));
raises('raytomo:callback_failed', '6 real numbers', @() fit_with(@(m) 1));
raises('mine:seen', 'enough', @() raytomo.invert(picks, 'cell', 2, 'progress', @(state) error('mine:seen', 'enough')));
assert(all(isfinite(fit_with(@(m) raytomo.denoise(m))(:))));
end

function bands()
% 4 m of soil at 600 m/s, on rock of 1800 m/s.
[receiver, source] = ndgrid(1:24, 1:4:24);
offset = 2 * abs(source(:) - receiver(:));
picks = struct('sensors', [2 * (0:23)', zeros(24, 1)], 'pairs', [source(:), receiver(:)]);
picks.times = min(offset / 600, offset / 1800 + 0.01257);
cells = {'cell', 1, 'cell_height', 0.25};
section = raytomo.invert(picks, cells{:});
assert(section.outcome.has_band == 1 && section.low(9, 24) < 600 && section.high(9, 24) > 600);
assert(numel(section.interfaces) == 1);
line = section.interfaces{1};
assert(line(24, 1) == section.x(24) && line(24, 3) < -4 && line(24, 4) > -4);
section = raytomo.invert(picks, cells{:}, 'regularizer', 'red-learned');
assert(double(section.velocity([9 25], 24)), [600; 1800], -0.12);
assert(isempty(section.interfaces) && all(isnan(section.low(:))));
raises('raytomo:invalid_option', 'not a network', @() raytomo.invert(picks, 'network', 'parts.m'));
raises('raytomo:read', 'absent', @() raytomo.invert(picks, 'network', 'absent'));
end

function first_breaks()
offsets = 5 * (1:12);
after = max((0:599)' * 0.00025 - 0.01 - offsets / 1000, 0);
data = sin(500 * after) .* exp(-100 * after);
data(:, 7) = 0;
for precision = {'single', 'double'}
    breaks = raytomo.pick(cast(data, precision{1}), 0.00025, 'start_time', -0.01, 'offsets', offsets);
    assert(breaks.times', [offsets(1:6), NaN, offsets(8:end)] / 1000, 0.001);
    assert(breaks.causes(6:7), {''; 'dead'});
    assert(breaks.errors(1) > 0 && breaks.outcome.trigger_delay == 0);
end
late = raytomo.pick(data, 0.00025, 'predicted', offsets / 1000);
assert(late.outcome.trigger_delay, 0.01, 0.001);
raises('raytomo:wrong_length', 'offsets', @() raytomo.pick(data, 0.00025, 'offsets', 1:3));
raises('raytomo:invalid_option', 'interval', @() raytomo.pick(data, 0));
end

function files()
name = '-it''s a "file" $HOME.csv';
file = fopen(name, 'w');
fprintf(file, 'sx,rx,t\n0,5,10.5\n0,10,16\n');
fclose(file);
picks = raytomo.read(name, 'time_unit', 'ms', 'max_offset', 7);
assert(picks.times, [0.0105; 0], 1e-12);
assert(picks.sensors(picks.pairs(:, 2), 1), [5; 10]);
assert(isempty(strfind(picks.remarks, 'pyGIMLi')));
raises('raytomo:read', 'absent.sgt', @() raytomo.read('absent.sgt'));
end

function strings()
section = raytomo.section(500 * ones(3, 17), 1);
times = raytomo.forward(section, spread(), string('precision'), string('single'), 'rays', string('straight'));
assert(times(1), single(2 / 500), 1e-8);
section.coverage = 7 * ones(3, 17);
assert(get(raytomo.plot(section, 'field', string('coverage')), 'CData')(1), 7);
file = fopen('bare.txt', 'w');
fprintf(file, '10.5 0 5\n');
fclose(file);
for names = {string({'bare.txt', 'bare.txt'}), {string('bare.txt'), 'bare.txt'}}
    picks = raytomo.read(names{1}, 'columns', string({'t', 'sx', 'rx'}), 'time_unit', string('ms'));
    assert(picks.times, [0.0105; 0.0105], 1e-12);
end
end
