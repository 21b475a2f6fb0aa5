// What the C tests share.
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <raytomo.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define CHECK(holds) ((holds) ? (void)0 : (fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #holds), exit(1)))

// Makes a call with `context`, giving it exactly the workspace that it asks for, and checks its status and message.
#define EXPECT(wanted, words, call)                                                                   \
    do {                                                                                              \
        int32_t status;                                                                               \
        while ((status = (call)) == RAYTOMO_SHORT_WORKSPACE)                                          \
            context.workspace = realloc(context.workspace, context.workspace_bytes = context.needed); \
        free(context.workspace), context.workspace = NULL, context.workspace_bytes = 0;               \
        if (status != (wanted) || !strstr(context.message, words))                                    \
            fprintf(stderr, "status %d: %s\n", (int)status, context.message), CHECK(!#call);          \
    } while (0)
#define SUCCEEDS(call) EXPECT(RAYTOMO_OK, "", call)

// Nine sensors 2 m apart on ground of 500 m/s, shot from each end.
enum { SENSORS = 9, PICKS = 16 };
struct line {
    double sensors[SENSORS][3], times[PICKS];
    int32_t pairs[PICKS][2];
    raytomo_survey survey;
};

static inline void lay_out(struct line *line, int index_base) {
    memset(line, 0, sizeof *line);
    for (int sensor = 0; sensor < SENSORS; sensor++) line->sensors[sensor][0] = 2 * sensor;
    for (int pick = 0; pick < PICKS; pick++) {
        int source = pick < 8 ? 0 : 8, receiver = pick < 8 ? pick + 1 : pick - 8;
        line->pairs[pick][0] = source + index_base, line->pairs[pick][1] = receiver + index_base;
        line->times[pick] = 2.0 * abs(source - receiver) / 500;
    }
    line->survey = (raytomo_survey){.size = sizeof line->survey,
                                    .sensors = line->sensors[0],
                                    .sensor_count = SENSORS,
                                    .pairs = line->pairs[0],
                                    .times = line->times,
                                    .pick_count = PICKS};
}

#endif
