/*
 * What libfaoc-table-tennis exports: calls on arrays that Python owns. It is private to the Python
 * package, which checks every argument, and it has no stable interface.
 */
#ifndef TABLE_TENNIS_BATCH_H
#define TABLE_TENNIS_BATCH_H

#include "python/faocd/table_tennis/simulation/game.h"

size_t faoc_tt_game_size(void);

void faoc_tt_shots_land(size_t count, const struct ball *shots, bool *lands);

/* Writes a ball at 0 and after each `step` seconds, and returns how many: at most `count`. */
size_t faoc_tt_trace(const struct ball *ball, double step, size_t count, struct ball *path);

/* Begins the games whose numbers are in `rows`. `shots`, `joints` and `seeds` go with `rows`. */
void faoc_tt_begin(struct game *games, struct observation *observations, size_t count,
                   const int64_t *rows, const struct ball *shots, const faoc_state *joints,
                   const uint64_t *seeds);

/* A segment for each game. The arrays have the games as their first axis. */
void faoc_tt_play(struct game *games, struct observation *observations, size_t count, size_t ticks,
                  const double *positions, const faoc_state *ends, size_t action_width,
                  const double *actions, struct result *results);

#endif
