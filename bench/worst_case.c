/*
 * worst_case CONFIG: searches each joint's slowest state and action, and times them all in one
 * step.
 */
#include <stdio.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/stopwatch.h"
#include "bench/harness/robots.h"
#include "planner/core/planner.h"

enum {
    CLIMBS = 300,
    TRIES = 2000,
    REPEATS = 101,
    EVICTION_BYTES = 128 << 20, /* More than any cache. */
    PIVOT_COST_IN_ROWS = 100,   /* Rows by zones, of which a step keeps few. */
};

struct trial {
    faoc_state state;
    double action[2];
    size_t cost; /* Counted, not timed, so that the search does not chase noise. */
};

static void count_cost(faoc_planner *planner, size_t joint, struct trial *trial)
{
    struct joint_task task = {.joint = &planner->robot->joints[joint],
                              .state = &trial->state,
                              .action = trial->action,
                              .pieces = planner->candidate};
    trial->cost = 0;
    if (task.joint->limits.locked || planner_check_start(planner, &task, NULL) != FAOC_OK)
        return;
    const size_t rows = planner->set.rows.count;
    planner->kernel->plan(&planner->scratch, &task, 1);
    planner->second_attempts += !task.succeeded;
    trial->cost = (size_t)task.pivots * PIVOT_COST_IN_ROWS + rows;
    if (task.pivots > planner->most_pivots)
        planner->most_pivots = task.pivots;
}

static struct trial perturbed(struct trial trial, const struct joint_limits *limits, uint64_t *seed)
{
    const double size = pow(10, random_between(seed, -3, 0.5));
    trial.state.position += 30 * size * random_between(seed, -1, 1) * limits->unit[POSITION];
    trial.state.velocity += 3 * size * random_between(seed, -1, 1) * limits->unit[VELOCITY];
    trial.state.acceleration += size * random_between(seed, -1, 1) * limits->unit[ACCELERATION];
    for (int i = 0; i < 2; i++)
        trial.action[i] = fmax(-1, fmin(1, trial.action[i] + size * random_between(seed, -1, 1)));
    return trial;
}

static struct trial slowest(faoc_planner *planner, size_t joint, uint64_t *seed)
{
    struct trial worst = {.state = faoc_planner_state(planner)[joint]};
    for (int climb = 0; climb < CLIMBS; climb++) {
        struct trial best = {.state = robot_boundary_state(planner, joint, seed)};
        for (int i = 0; i < TRIES; i++) {
            struct trial next = perturbed(best, &planner->robot->joints[joint].limits, seed);
            count_cost(planner, joint, &next);
            best = next.cost > 0 && next.cost >= best.cost ? next : best;
        }
        worst = best.cost > worst.cost ? best : worst;
    }
    return worst;
}

/* `evictor`, if not NULL, is walked before each step. */
static void time_step(faoc_planner *planner, const faoc_state *states, const double *action,
                      volatile char *evictor, const char *name)
{
    const size_t size = faoc_planner_segment_ticks(planner) * faoc_planner_joints(planner);
    double *setpoints = allocate_aligned(3 * size, sizeof *setpoints);
    double times[REPEATS];
    for (int i = 0; i < REPEATS; i++) {
        if (!setpoints || faoc_planner_reset(planner, states, NULL) != FAOC_OK)
            abort();
        for (size_t byte = 0; evictor && byte < EVICTION_BYTES; byte += CACHE_LINE)
            evictor[byte]++;
        const faoc_samples samples = {setpoints, setpoints + size, setpoints + 2 * size};
        const uint64_t began = stopwatch_start();
        if (faoc_planner_step(planner, action, &samples, NULL) != FAOC_OK)
            abort();
        times[i] = stopwatch_us(began);
    }
    times_sort(times, REPEATS);
    printf("worst_%s_p50_us %.1f\n", name, times_quantile(times, REPEATS, 0.5));
    printf("worst_%s_max_us %.1f\n", name, times[REPEATS - 1]);
    free(setpoints);
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: worst_case CONFIG\n", stderr);
        return 2;
    }
    const struct planner_spec spec = robot_from_file(argv[1]);
    faoc_planner *planner = robot_planner(&spec);
    faoc_state states[FAOC_MAX_JOINTS];
    double action[2 * FAOC_MAX_JOINTS];
    uint64_t seed = 1;
    for (size_t joint = 0; joint < spec.joint_count; joint++) {
        const struct trial trial = slowest(planner, joint, &seed);
        states[joint] = trial.state;
        memcpy(action + 2 * joint, trial.action, sizeof trial.action);
    }
    printf("worst_pivots %u\n", planner->most_pivots);
    printf("worst_second_attempts %llu\n", (unsigned long long)planner->second_attempts);
    char *evictor = allocate_aligned(EVICTION_BYTES, 1);
    if (!evictor)
        abort();
    time_step(planner, states, action, NULL, "warm");
    time_step(planner, states, action, evictor, "cold");
    free(evictor);
    const bool fell_back = faoc_planner_fallbacks(planner) > 0;
    faoc_planner_destroy(planner);
    return fell_back;
}
