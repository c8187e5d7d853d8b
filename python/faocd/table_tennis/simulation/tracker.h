/* What a ball tracker reports: a noisy state, and a forecast from that alone. */
#ifndef TABLE_TENNIS_TRACKER_H
#define TABLE_TENNIS_TRACKER_H

#include <stdbool.h>
#include <stdint.h>

#include "python/faocd/table_tennis/simulation/ball.h"

/* The error in the spin, which stays the same through a shot. */
struct vector tracker_draw_spin_error(uint64_t *seed);

struct ball tracker_measure(const struct ball *ball, struct vector spin_error, uint64_t *seed);

/*
 * Moves the ball to where it is highest after its bounce, and returns the time until then, which
 * is negative if that is past. It knows of no net, and of no end to the table.
 */
double tracker_forecast_top(struct ball *ball, bool bounced);

#endif
