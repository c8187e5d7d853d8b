/* Seeded stand-ins for a policy, for benchmarks and tests. */
#ifndef CLI_COMMON_SEEDED_ACTIONS_H
#define CLI_COMMON_SEEDED_ACTIONS_H

#include <stddef.h>

#include "base/random.h"

enum action_pattern {
    ACTIONS_UNIFORM,     /* New at every step, from the whole square. */
    ACTIONS_HELD,        /* The same, but held for up to LONGEST_HOLD steps. */
    ACTIONS_CORNER,      /* A new corner at every step. */
    ACTIONS_SATURATING,  /* A corner, held as above: long enough to run into the limits. */
    ACTIONS_ALTERNATING, /* A point on the edge and its opposite, in turns. */
    ACTION_PATTERNS,
    LONGEST_HOLD = 40,
};

/* One joint's actions. Begin with the pattern and zeros. */
struct action_source {
    enum action_pattern pattern;
    uint64_t held_for;
    double action[2];
};

/* Writes the next `size` values, 1 or 2. */
static inline void action_source_next(struct action_source *source, uint64_t *seed, size_t size,
                                      double *action)
{
    const enum action_pattern pattern = source->pattern;
    if (source->held_for == 0) {
        for (size_t i = 0; i < 2; i++) {
            const double value = random_between(seed, -1, 1);
            const int on_edge = pattern == ACTIONS_CORNER || pattern == ACTIONS_SATURATING ||
                                (pattern == ACTIONS_ALTERNATING && i == 0);
            source->action[i] = !on_edge ? value : value < 0 ? -1 : 1;
        }
        const int holds = pattern != ACTIONS_UNIFORM && pattern != ACTIONS_CORNER;
        source->held_for = 1 + (holds ? random_below(seed, LONGEST_HOLD) : 0);
    }
    source->held_for--;
    const double sign = pattern == ACTIONS_ALTERNATING && source->held_for % 2 ? -1 : 1;
    for (size_t i = 0; i < size && i < 2; i++)
        action[i] = sign * source->action[i];
}

#endif
