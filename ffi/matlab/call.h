// One call of the library: its workspace, and MATLAB's function handles as its callbacks.
#ifndef CALL_H
#define CALL_H

#include "values.h"

#include <exception>

// An error inside a handle, which the package raises again once the library has returned.
struct HandleError {
    mxArray *error;
};

template <class T>
class Call {
    mxArray *handles[5] = {};
    enum Handle { PROGRESS, DENOISE, FORWARD, ADJOINT, PREDICT };
    raytomo_grid grid = defaults<raytomo_grid>();
    size_t rows = 0, columns = 0;
    std::exception_ptr pending;

    // Nothing may unwind through the library, not even an interrupt, so whatever is thrown waits for it to return.
    template <class Body>
    static int32_t shielded(void *user, Body body) noexcept {
        Call &call = *static_cast<Call *>(user);
        try {
            return call.pending ? 1 : body(call);
        } catch (...) {
            call.pending = std::current_exception();
            return 1;
        }
    }

    // Each handle is one of +internal/guarded.m's: it returns its error, if any, and then its checked result.
    mxArray *evaluate(Handle handle, std::vector<mxArray *> arguments) {
        arguments.insert(arguments.begin(), handles[handle]);
        mxArray *results[2] = {};
        mxArray *trapped = mexCallMATLABWithTrap(2, results, int(arguments.size()), arguments.data(), "feval");
        std::for_each(arguments.begin() + 1, arguments.end(), mxDestroyArray);
        if (trapped || !mxIsEmpty(results[0])) throw HandleError{trapped ? trapped : results[0]};
        mxDestroyArray(results[0]);
        return results[1];
    }

    static mxArray *filled(Array<T> array, const T *input) {
        return std::copy_n(input, array.count(), array.data()), array.value;
    }

    static int32_t deliver(mxArray *result, T *output, size_t count, const std::string &name) {
        expect(holds<T>(result) && mxGetNumberOfElements(result) == count,
               name + " must return " + std::to_string(count) + " real numbers", "raytomo:callback_failed");
        std::copy_n(Array<T>{result}.data(), count, output);
        return mxDestroyArray(result), 0;
    }

    static int32_t on_progress(void *user, const raytomo_progress *progress) {
        return shielded(user, [&](Call &call) {
            T stop = 0;
            deliver(call.evaluate(PROGRESS, {to_struct(*progress)}), &stop, 1, "progress");
            return int32_t(stop != 0);
        });
    }

    static int32_t on_denoise(void *user, const T *input, T *output) {
        return shielded(user, [&](Call &call) {
            Array<T> model = Array<T>::on(call.grid);
            size_t nodes = model.count();
            return deliver(call.evaluate(DENOISE, {filled(model, input)}), output, nodes, "denoise");
        });
    }

    static int32_t on_forward(void *user, const T *model, T *data) {
        return shielded(user, [&](Call &call) {
            return deliver(call.evaluate(FORWARD, {filled(Array<T>::zeros(call.columns), model)}), data, call.rows,
                           "forward");
        });
    }

    static int32_t on_adjoint(void *user, const T *data, T *model) {
        return shielded(user, [&](Call &call) {
            return deliver(call.evaluate(ADJOINT, {filled(Array<T>::zeros(call.rows), data)}), model, call.columns,
                           "adjoint");
        });
    }

    static int32_t on_predict(void *user, const T *model, T *data, int32_t linearize) {
        return shielded(user, [&](Call &call) {
            mxArray *result =
                call.evaluate(PREDICT, {filled(Array<T>::on(call.grid), model), mxCreateLogicalScalar(linearize != 0)});
            return deliver(result, data, call.rows, "predict");
        });
    }

  public:
    Named named;
    raytomo_context context = defaults<raytomo_context>();
    raytomo_outcome outcome = defaults<raytomo_outcome>();

    explicit Call(const mxArray *arguments) : named(arguments) { context.user = this, context.index_base = 1; }
    ~Call() { mxFree(context.workspace); }

    void take_threads() { context.threads = named.count("threads"); }
    void take_progress() { context.progress = (handles[PROGRESS] = named.take("progress")) ? on_progress : nullptr; }
    raytomo_grid &take_grid() { return grid = Named(named.take("grid")).record<raytomo_grid>(); }

    decltype(&on_denoise) take_denoiser(const raytomo_grid &nodes) {
        grid = nodes;
        return (handles[DENOISE] = named.take("denoise")) ? on_denoise : nullptr;
    }

    raytomo_survey take_survey() {
        raytomo_survey survey = defaults<raytomo_survey>();
        Array<double> sensors = named.array<double>("sensors"), surface = named.array<double>("surface");
        Array<int32_t> pairs = named.array<int32_t>("pairs");
        survey.sensors = sensors.data(), survey.sensor_count = sensors.count() / 3;
        survey.surface = surface.data(), survey.surface_count = surface.count() / 3;
        survey.pairs = pairs.data(), survey.pick_count = pairs.count() / 2;
        survey.times = named.array<double>("times", survey.pick_count);
        survey.errors = named.array<double>("errors", survey.pick_count);
        return survey;
    }

    template <class Operator>
    Operator take_matrix(size_t data_count, size_t node_count) {
        Operator matrix = defaults<Operator>();
        matrix.rows = rows = data_count, matrix.columns = columns = node_count;
        Array<int32_t> entries = named.array<int32_t>("indices");
        matrix.starts = named.array<int32_t>("starts", rows + 1), matrix.indices = entries.data();
        matrix.values = named.array<T>("values", matrix.capacity = entries.count());
        matrix.forward = (handles[FORWARD] = named.take("forward")) ? on_forward : nullptr;
        matrix.adjoint = (handles[ADJOINT] = named.take("adjoint")) ? on_adjoint : nullptr;
        matrix.predict = (handles[PREDICT] = named.take("predict")) ? on_predict : nullptr;
        if ((matrix.paths = named.array<double>("paths", 7 * rows)))
            matrix.grid = &take_grid(), matrix.samples = named.count("samples");
        return matrix;
    }

    // Calls the library until its workspace suffices. Returns the capacity to come back with, where `may_be_short`.
    template <class Body>
    size_t run(Body body, bool may_be_short = false) {
        int32_t status;
        while ((status = body()) == RAYTOMO_SHORT_WORKSPACE) {
            mxFree(context.workspace), context.workspace = nullptr;
            context.workspace = mxMalloc(context.workspace_bytes = context.needed);
        }
        if (pending) std::rethrow_exception(pending);
        if (status == RAYTOMO_WRONG_LENGTH && may_be_short) return context.needed;
        expect(status == RAYTOMO_OK, context.message, identifier_of(status));
        return 0;
    }
};

#endif
