// [error, result] = gateway(function, precision, arguments): the C ABI for the package +raytomo.
// It is C++ so that an error or an interrupt inside a function handle can be held until the library has returned.
// It keeps to C++11, which MATLAB's mex asks for.
#include "call.h"

namespace {

// The ABI's names in one precision.
template <class T>
struct Abi;
#define ABI(T, P)                                                    \
    template <>                                                      \
    struct Abi<T> {                                                  \
        using InvertArrays = raytomo_invert_arrays_##P;              \
        using FitArrays = raytomo_fit_arrays_##P;                    \
        using Operator = raytomo_operator_##P;                       \
        using WaveArrays = raytomo_wave_arrays_##P;                  \
        using Gather = raytomo_gather_##P;                           \
        static constexpr auto pick = raytomo_pick_##P;               \
        static constexpr auto simulate = raytomo_simulate_##P;       \
        static constexpr auto migrate = raytomo_migrate_##P;         \
        static constexpr auto invert = raytomo_invert_##P;           \
        static constexpr auto forward = raytomo_forward_##P;         \
        static constexpr auto time_fields = raytomo_time_fields_##P; \
        static constexpr auto rays = raytomo_rays_##P;               \
        static constexpr auto jacobian = raytomo_jacobian_##P;       \
        static constexpr auto denoise = raytomo_denoise_##P;         \
        static constexpr auto multiply = raytomo_multiply_##P;       \
        static constexpr auto solve = raytomo_solve_##P;             \
        static constexpr auto fit = raytomo_fit_##P;                 \
    };
ABI(float, f32)
ABI(double, f64)

template <class T>
struct Functions : Call<T> {
    using Call<T>::Call;
    using Call<T>::named;
    using Call<T>::context;
    using Call<T>::outcome;
    using Call<T>::run;
    using Call<T>::take_threads;
    using Call<T>::take_progress;
    using Call<T>::take_grid;
    using Call<T>::take_survey;
    using Call<T>::take_denoiser;
    using Reals = Array<T>;
    using Operator = typename Abi<T>::Operator;

    Reals reals(const char *name) { return named.template array<T>(name); }
    Reals model(const char *name, const raytomo_grid &grid) { return named.template model<T>(name, grid); }
    template <class Record>
    Record options() {
        Record record = named.template record<Record>();
        return named.finish(), record;
    }

    mxArray *invert(bool only_plans) {
        raytomo_survey survey = take_survey();
        auto settings = named.template record<raytomo_invert_options>();
        auto grid = defaults<raytomo_grid>();
        run([&] { return raytomo_plan(&survey, &settings, &grid, &context); });
        if (only_plans) return named.finish(), to_struct(grid);
        auto arrays = defaults<typename Abi<T>::InvertArrays>();
        arrays.start = model("start", grid).data(), arrays.reference = model("reference", grid).data();
        arrays.lower = model("lower", grid).data(), arrays.upper = model("upper", grid).data();
        arrays.regions = named.template model<int32_t>("regions", grid).data();
        arrays.later_count = named.count("later_count");
        arrays.later_times = named.template array<double>("later_times", survey.pick_count * arrays.later_count);
        arrays.later_errors = named.template array<double>("later_errors", survey.pick_count * arrays.later_count);
        arrays.denoise = take_denoiser(grid);
        Array<uint8_t> network = named.template array<uint8_t>("network");
        arrays.network = network.data(), arrays.network_bytes = network.count();
        take_threads(), take_progress(), named.finish();
        std::vector<std::pair<const char *, mxArray *>> fields;
        auto add = [&](const char *name, Reals array) { return fields.emplace_back(name, array.value), array.data(); };
        arrays.velocity = add("velocity", Reals::on(grid));
        arrays.node_count = mxGetNumberOfElements(fields[0].second), arrays.pick_count = survey.pick_count;
        arrays.smooth_velocity = add("smooth_velocity", Reals::on(grid)),
        arrays.coverage = add("coverage", Reals::on(grid));
        arrays.predicted = add("predicted", Reals::zeros(survey.pick_count));
        arrays.pick_errors = add("pick_errors", Reals::zeros(survey.pick_count));
        arrays.weights = add("weights", Reals::zeros(survey.pick_count)),
        arrays.delays = add("delays", Reals::zeros(survey.pick_count));
        arrays.low = add("low", Reals::on(grid)), arrays.high = add("high", Reals::on(grid));
        arrays.interfaces = add("interfaces", Reals::zeros(3, arrays.node_count / grid.shape[0], 3));
        if (arrays.later_count) arrays.change = add("change", Reals::zeros(arrays.node_count, arrays.later_count));
        run([&] { return Abi<T>::invert(&survey, &settings, &arrays, &outcome, &context); });
        fields.insert(fields.end(), {{"grid", to_struct(grid)}, {"outcome", to_struct(outcome)}});
        return make_struct(fields);
    }

    mxArray *trace(const std::string &function) {
        raytomo_survey survey = take_survey();
        raytomo_grid grid = take_grid();
        Reals velocity = model("velocity", grid);
        size_t nodes = velocity.count();
        take_threads();
        if (function == "time_fields") {
            Reals times = (named.finish(), Reals::zeros(nodes, survey.sensor_count));
            run([&] {
                return Abi<T>::time_fields(&survey, &grid, velocity.data(), nodes, times.data(), times.count(),
                                           &context);
            });
            return times.value;
        }
        auto settings = options<raytomo_forward_options>();
        if (function == "forward") {
            Reals times = Reals::zeros(std::max(std::min(settings.arrivals, 1001), 1), survey.pick_count);
            run([&] {
                return Abi<T>::forward(&survey, &grid, velocity.data(), nodes, &settings, times.data(), times.count(),
                                       &context);
            });
            return times.value;
        }
        auto starts = Array<int32_t>::zeros(survey.pick_count + 1);
        if (function == "rays") {
            Array<double> points;
            auto call = [&] {
                return Abi<T>::rays(&survey, &grid, velocity.data(), nodes, &settings, starts.data(), starts.count(),
                                    points.data(), points.count() / 3, &context);
            };
            points = Array<double>::zeros(3, run(call, true)), run(call);
            return make_struct({{"starts", starts.value}, {"points", points.value}});
        }
        auto matrix = defaults<Operator>();
        matrix.rows = survey.pick_count, matrix.columns = nodes, matrix.starts = starts.data();
        auto call = [&] {
            return Abi<T>::jacobian(&survey, &grid, velocity.data(), nodes, &settings, &matrix, &context);
        };
        auto indices = Array<int32_t>::zeros(matrix.capacity = run(call, true));
        Reals values = Reals::zeros(matrix.capacity);
        matrix.indices = indices.data(), matrix.values = values.data(), run(call);
        return make_struct({{"starts", starts.value}, {"indices", indices.value}, {"values", values.value}});
    }

    mxArray *denoise() {
        raytomo_grid grid = take_grid();
        Reals result = model("model", grid).copy();
        auto settings = options<raytomo_denoise_options>();
        run([&] { return Abi<T>::denoise(&grid, result.data(), result.count(), &settings, &context); });
        return result.value;
    }

    mxArray *multiply() {
        Reals input = reals("input"), output = Reals::zeros(named.count("outputs"));
        int32_t transposed = named.count("transposed");
        auto matrix = this->template take_matrix<Operator>((transposed ? input : output).count(),
                                                           (transposed ? output : input).count());
        named.finish();
        run([&] {
            return Abi<T>::multiply(&matrix, transposed, input.data(), input.count(), output.data(), output.count(),
                                    &context);
        });
        return output.value;
    }

    mxArray *solve() {
        Reals data = reals("data"), result = reals("start").copy();
        auto matrix = this->template take_matrix<Operator>(data.count(), result.count());
        auto settings = (take_progress(), options<raytomo_solve_options>());
        run([&] {
            return Abi<T>::solve(&matrix, data.data(), data.count(), result.data(), result.count(), &settings, &outcome,
                                 &context);
        });
        return make_struct({{"model", result.value}, {"outcome", to_struct(outcome)}});
    }

    mxArray *fit() {
        raytomo_grid grid = take_grid();
        Reals data = reals("data"), result = model("start", grid).copy(), predicted = Reals::zeros(data.count());
        auto matrix = this->template take_matrix<Operator>(data.count(), result.count());
        auto arrays = defaults<typename Abi<T>::FitArrays>();
        arrays.data_count = data.count(), arrays.data = data.data(), arrays.predicted = predicted.data();
        arrays.errors = named.template array<T>("errors", data.count());
        arrays.node_count = result.count(), arrays.model = result.data(),
        arrays.reference = model("reference", grid).data();
        arrays.lower = model("lower", grid).data(), arrays.upper = model("upper", grid).data(),
        arrays.denoise = take_denoiser(grid);
        auto settings = (take_progress(), options<raytomo_fit_options>());
        run([&] { return Abi<T>::fit(&matrix, &grid, &settings, &arrays, &outcome, &context); });
        return make_struct({{"model", result.value}, {"outcome", to_struct(outcome)}, {"predicted", predicted.value}});
    }

    mxArray *vsp() {
        Array<double> depths = named.template array<double>("depths"), velocity;
        const double *times = named.template array<double>("times", depths.count());
        auto settings = (take_progress(), options<raytomo_vsp_options>());
        auto call = [&] {
            return raytomo_vsp(depths.data(), times, depths.count(), &settings, velocity.data(), velocity.count(),
                               &outcome, &context);
        };
        velocity = Array<double>::zeros(run(call, true)), run(call);
        return make_struct({{"velocity", velocity.value}, {"outcome", to_struct(outcome)}});
    }

    mxArray *shoot(bool migrates) {
        raytomo_survey survey = take_survey();
        raytomo_grid grid = take_grid();
        auto arrays = defaults<typename Abi<T>::WaveArrays>();
        Reals velocity = model("velocity", grid), signal = reals("signal"), reflectivity, perturbation;
        Reals data = migrates ? reals("data") : Reals::zeros(named.count("samples"), survey.pick_count);
        expect(data.count() > 0, migrates ? "data must hold traces" : "samples must be at least 1");
        arrays.node_count = velocity.count(), arrays.velocity = velocity.data(),
        arrays.background = model("background", grid).data();
        arrays.data = data.data(), arrays.sample_count = mxGetM(data.value), arrays.trace_count = mxGetN(data.value);
        arrays.signal = signal.data(), arrays.signal_count = signal.count();
        auto settings = (take_threads(), take_progress(), options<raytomo_wave_options>());
        if (migrates && arrays.node_count) {
            reflectivity = Reals::on(grid),
            perturbation = settings.method == RAYTOMO_METHOD_BORN ? Reals::on(grid) : Reals::zeros(0);
            arrays.reflectivity = reflectivity.data(), arrays.perturbation = perturbation.data();
        }
        run([&] {
            return (migrates ? Abi<T>::migrate : Abi<T>::simulate)(&survey, &grid, &settings, &arrays, &outcome,
                                                                   &context);
        });
        if (!migrates) return data.value;
        return make_struct({{"reflectivity", reflectivity.value},
                            {"perturbation", perturbation.value},
                            {"outcome", to_struct(outcome)}});
    }

    mxArray *pick() {
        Reals data = reals("data");
        expect(data.count() > 0, "data must hold traces");
        auto gather = defaults<typename Abi<T>::Gather>();
        auto found = defaults<raytomo_pick_outcome>();
        size_t traces = gather.trace_count = mxGetN(data.value);
        gather.data = data.data(), gather.sample_count = mxGetM(data.value);
        gather.interval = named.number("interval"), gather.start_time = named.number("start_time");
        gather.offsets = named.template array<double>("offsets", traces);
        gather.predicted = named.template array<double>("predicted", traces);
        named.finish();
        auto times = Array<double>::zeros(traces), errors = Array<double>::zeros(traces);
        auto causes = Array<int32_t>::zeros(traces);
        gather.times = times.data(), gather.errors = errors.data(), gather.causes = causes.data();
        run([&] { return Abi<T>::pick(&gather, &found, &context); });
        return make_struct(
            {{"times", times.value}, {"errors", errors.value}, {"causes", causes.value}, {"outcome", to_struct(found)}});
    }

    mxArray *call(const std::string &function) {
        if (function == "plan" || function == "invert") return invert(function == "plan");
        if (function == "forward" || function == "time_fields" || function == "rays" || function == "jacobian")
            return trace(function);
        if (function == "denoise") return denoise();
        if (function == "multiply") return multiply();
        if (function == "solve") return solve();
        if (function == "vsp") return vsp();
        if (function == "simulate" || function == "migrate") return shoot(function == "migrate");
        if (function == "pick") return pick();
        if (function == "fit") return fit();
        throw Failure{"raytomo:usage", "there is no function '" + function + "'"};
    }
};

} // namespace

void mexFunction(int output_count, mxArray *outputs[], int input_count, const mxArray *inputs[]) {
    if (input_count != 3 || output_count != 2)
        mexErrMsgIdAndTxt("raytomo:usage", "the gateway takes 3 inputs and 2 outputs");
    outputs[0] = outputs[1] = nullptr;
    try {
        std::string function = text_of(inputs[0]);
        outputs[1] = text_of(inputs[1]) == "single" ? Functions<float>(inputs[2]).call(function)
                                                    : Functions<double>(inputs[2]).call(function);
    } catch (const Failure &failure) {
        outputs[0] = make_struct(
            {{"message", mxCreateString(failure.message.c_str())}, {"identifier", mxCreateString(failure.identifier)}});
    } catch (const HandleError &inside) {
        outputs[0] = inside.error;
    }
    outputs[outputs[0] ? 1 : 0] = mxCreateDoubleMatrix(0, 0, mxREAL);
}
