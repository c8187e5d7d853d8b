/* A setpoint CSV, read for the states at which segments begin and end. */
#ifndef CLI_CSV_DEMONSTRATION_H
#define CLI_CSV_DEMONSTRATION_H

#include <stdbool.h>

#include <faoc/planner.h>

struct demonstration {
    size_t joints;
    size_t steps;           /* Whole segments after the first row. */
    faoc_state *states;     /* [steps + 1][joints] */
    size_t capacity;        /* Of `states`, in rows. */
    bool has_accelerations; /* If not, the first row's are 0 and the others' NaN. */
    uint64_t last_tick;     /* Of the last row, counted from the first. */
    faoc_state last[FAOC_MAX_JOINTS];
};

/* Free the demonstration whether or not this succeeds. */
faoc_status demonstration_read(struct demonstration *demonstration, const char *path,
                               const faoc_planner *planner, faoc_error *error);
void demonstration_free(struct demonstration *demonstration);

static inline const faoc_state *demonstration_at(const struct demonstration *demonstration,
                                                 size_t step)
{
    return demonstration->states + step * demonstration->joints;
}

#endif
