// The instrument's side: where the picks come from, and where the section goes.
#ifndef SPREAD_H
#define SPREAD_H

#include <raytomo.h>

#ifndef CHANNELS
#define CHANNELS 24
#define SHOTS 7
#endif
#define SENSORS (CHANNELS + SHOTS)
#define PICKS (CHANNELS * SHOTS)

struct spread {
    double sensors[SENSORS][3];
    int32_t pairs[PICKS][2];
    double times[PICKS];
};

void record(struct spread *spread);
void report(const struct spread *spread, const raytomo_grid *grid, const float *velocity,
            const raytomo_outcome *outcome);

#endif
