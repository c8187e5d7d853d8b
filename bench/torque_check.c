/*
 * torque_check CONFIG POSE STEPS KNOTS: times the check of the torques of an exploring policy's
 * plans on each instruction set. It writes their knots' states to the file KNOTS, each plan's after
 * its count of them, as doubles.
 */
#include "base/stopwatch.h"
#include "bench/harness/exploring.h"
#include "bench/harness/posed_planner.h"
#include "planner/core/planner.h"

enum {
    ROUNDS = 5, /* A plan counts with its least time, which leaves out interrupts. */
    MAX_KERNELS = 3,
};

static void write_knots(const struct motion *plan, FILE *file)
{
    const double knots = motion_end(plan);
    fwrite(&knots, sizeof knots, 1, file);
    for (size_t knot = 1; knot <= (size_t)knots; knot++) {
        for (size_t joint = 0; joint < plan->joints; joint++) {
            const faoc_state state = motion_state(plan, joint, (double)knot);
            fwrite(&state, sizeof state, 1, file);
        }
    }
}

static double time_check(struct shield *shield)
{
    double least = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        struct load_task task = {&shield->plan, .lenient = true, .budget = PATH_BUDGET};
        const uint64_t began = stopwatch_start();
        if (!load_check(&shield->load, &task))
            abort();
        least = fmin(least, stopwatch_us(began));
    }
    return least;
}

int main(int argc, char **argv)
{
    FILE *file = argc == 5 ? fopen(argv[4], "wb") : NULL;
    if (!file) {
        fputs("usage: torque_check CONFIG POSE STEPS KNOTS\n", stderr);
        return 2;
    }
    faoc_planner *planner = posed_planner(argv[1], argv[2]);
    const size_t steps = strtoul(argv[3], NULL, 10);
    struct policy policy = {.seed = 1};
    double sums[MAX_KERNELS] = {0};
    for (size_t step = 0; step < steps; step++) {
        if (faoc_planner_step(planner, explore(&policy), NULL, NULL) != FAOC_OK)
            abort();
        write_knots(&planner->shield->plan, file);
        for (size_t i = 0; kernel_available(i); i++) {
            shield_bind(planner->shield, kernel_available(i), planner->scene);
            sums[i] += time_check(planner->shield);
        }
    }
    for (size_t i = 0; kernel_available(i); i++)
        printf("%s %.2f\n", kernel_available(i)->name, sums[i] / (double)steps);
    faoc_planner_destroy(planner);
    return fclose(file) != 0;
}
