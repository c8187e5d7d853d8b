#include "python/faocd/table_tennis/simulation/batch.h"

_Static_assert(sizeof(struct observation) == 157 * sizeof(float), "the paper's state");

size_t faoc_tt_game_size(void)
{
    return sizeof(struct game);
}

void faoc_tt_shots_land(size_t count, const struct ball *shots, bool *lands)
{
    for (size_t i = 0; i < count; i++)
        lands[i] = shot_lands(&shots[i]);
}

size_t faoc_tt_trace(const struct ball *ball, double step, size_t count, struct ball *path)
{
    struct flight flight = {.ball = *ball};
    size_t written = 0;
    for (; written < count && !flight.over; flight_advance(&flight, step))
        path[written++] = flight.ball;
    return written;
}

void faoc_tt_begin(struct game *games, struct observation *observations, size_t count,
                   const int64_t *rows, const struct ball *shots, const faoc_state *joints,
                   const uint64_t *seeds)
{
    for (size_t i = 0; i < count; i++)
        game_begin(&games[rows[i]], &shots[i], joints + i * ARM_JOINTS, seeds[i],
                   &observations[rows[i]]);
}

void faoc_tt_play(struct game *games, struct observation *observations, size_t count, size_t ticks,
                  const double *positions, const faoc_state *ends, size_t action_width,
                  const double *actions, struct result *results)
{
    for (size_t i = 0; i < count; i++) {
        const struct segment segment = {
            .ticks = ticks,
            .positions = positions + i * ticks * ARM_JOINTS,
            .end = ends + i * ARM_JOINTS,
            .action_width = action_width,
            .action = actions + i * ARM_JOINTS * action_width,
        };
        results[i] = game_play(&games[i], &segment, &observations[i]);
    }
}
