// First breaks come at their times, faults are named, and a failed call writes nothing.
#include "check.h"

enum { SAMPLES = 500, TRACES = 16, DEAD = 6 };

int main(void) {
    static float data[TRACES][SAMPLES];
    double offsets[TRACES], predicted[TRACES], times[TRACES] = {0}, errors[TRACES];
    int32_t causes[TRACES];
    for (int trace = 0; trace < TRACES; trace++) {
        offsets[trace] = 4 * (trace + 1), predicted[trace] = offsets[trace] / 1000;
        for (int sample = 0; sample < SAMPLES && trace != DEAD; sample++) {
            double after = fmax(0.00025 * sample - 0.01 - predicted[trace], 0);
            data[trace][sample] = (float)(sin(500 * after) * exp(-100 * after - 0.1 * trace));
        }
    }
    raytomo_gather_f32 gather = {.size = sizeof gather, .data = data[0], .sample_count = SAMPLES, .trace_count = TRACES,
                                 .offsets = offsets, .times = times, .errors = errors, .causes = causes};
    raytomo_pick_outcome outcome = {.size = sizeof outcome};
    raytomo_context context = {.size = sizeof context, .index_base = 1};
    EXPECT(RAYTOMO_INVALID_OPTION, "interval", raytomo_pick_f32(&gather, &outcome, &context));
    gather.interval = 0.00025, gather.start_time = -0.01, gather.errors = times;
    EXPECT(RAYTOMO_BAD_POINTER, "errors", raytomo_pick_f32(&gather, &outcome, &context));
    gather.errors = errors, gather.trace_count = SIZE_MAX;
    EXPECT(RAYTOMO_BAD_POINTER, "data", raytomo_pick_f32(&gather, &outcome, &context));
    gather.trace_count = TRACES;
    CHECK(raytomo_pick_f32(&gather, &outcome, &context) == RAYTOMO_SHORT_WORKSPACE && times[0] == 0);

    SUCCEEDS(raytomo_pick_f32(&gather, &outcome, &context));
    for (int trace = 0; trace < TRACES; trace++) {
        if (trace == DEAD) CHECK(isnan(times[trace]) && isnan(errors[trace]) && causes[trace] == RAYTOMO_CAUSE_DEAD);
        else CHECK(fabs(times[trace] - predicted[trace]) < 0.001 && errors[trace] > 0 && !causes[trace]);
    }
    CHECK(fabs(outcome.period / 0.0126 - 1) < 0.3 && outcome.trigger_delay == 0 && !outcome.misplaced);

    gather.start_time = 0, gather.predicted = predicted;
    SUCCEEDS(raytomo_pick_f32(&gather, &outcome, &context));
    CHECK(fabs(outcome.trigger_delay - 0.01) < 0.001);

    gather.start_time = -0.01, gather.predicted = NULL;
    for (int trace = 0; trace < TRACES; trace++) offsets[trace] = 4 * (TRACES - trace);
    SUCCEEDS(raytomo_pick_f32(&gather, &outcome, &context));
    CHECK(outcome.misplaced && outcome.earliest_trace == 1);
    puts("pick: passed");
}
