/* batch CONFIG: the rate of the batch call on one and two cores, and how a step's cost scales. */
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>

#include <faoc/inspect.h>

#include "base/memory.h"
#include "base/stopwatch.h"
#include "bench/harness/robots.h"
#include "cli/common/seeded_actions.h"

/*
 * Settings are timed in turns and compared by medians, so that a drifting machine treats all alike.
 */
enum {
    ROUNDS = 101,
    JOINTS_IN_BATCH = 4096,
    WARM_UP_STEPS = 100,
    SHIFT_ROUNDS = 21,
    WORK_US = 100000
};

struct batch {
    faoc_planner *planner;
    size_t robots;
    uint64_t seed;
    faoc_samples samples;
    faoc_state states[JOINTS_IN_BATCH];
    struct action_source sources[JOINTS_IN_BATCH];
    double actions[2 * JOINTS_IN_BATCH];
};

static void draw_actions(struct batch *batch)
{
    for (size_t i = 0; i < JOINTS_IN_BATCH; i++)
        action_source_next(&batch->sources[i], &batch->seed, 2, batch->actions + 2 * i);
}

static void step(struct batch *batch)
{
    if (faoc_planner_step_batch(batch->planner, batch->robots, batch->states, batch->actions,
                                batch->samples.position ? &batch->samples : NULL,
                                NULL) != FAOC_OK ||
        faoc_planner_fallbacks(batch->planner) > 0)
        abort();
}

/* Takes over the planner. */
static struct batch *batch_create(faoc_planner *planner, enum action_pattern pattern, uint64_t seed)
{
    struct batch *batch = allocate_aligned(1, sizeof *batch);
    if (!batch || !planner)
        abort();
    const size_t joints = faoc_planner_joints(planner);
    batch->planner = planner;
    batch->robots = JOINTS_IN_BATCH / joints;
    batch->seed = seed;
    for (size_t i = 0; i < JOINTS_IN_BATCH; i++) {
        batch->states[i] = faoc_planner_state(planner)[i % joints];
        batch->sources[i].pattern = pattern;
    }
    for (int i = 0; i < WARM_UP_STEPS; i++) {
        draw_actions(batch);
        step(batch);
    }
    return batch;
}

static void batch_destroy(struct batch *batch)
{
    faoc_planner_destroy(batch->planner);
    free(batch->samples.position);
    free(batch);
}

/* Microseconds for each joint-step. */
static double time_step(struct batch *batch)
{
    draw_actions(batch);
    const uint64_t began = stopwatch_start();
    step(batch);
    return stopwatch_us(began) / (double)(batch->robots * faoc_planner_joints(batch->planner));
}

static void time_in_turns(struct batch *first, struct batch *second, double medians[2])
{
    double times[2][ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        times[0][round] = time_step(first);
        times[1][round] = time_step(second);
    }
    for (int i = 0; i < 2; i++)
        medians[i] = times_median(times[i], ROUNDS);
}

/* A thread's work on one CPU, for WORK_US. */
struct worker {
    struct batch *batch;
    cpu_set_t cpu;
    pthread_t thread;
    size_t steps;
};

static void *work(void *context)
{
    struct worker *worker = context;
    worker->steps = 0;
    for (const uint64_t began = stopwatch_start(); stopwatch_us(began) < WORK_US; worker->steps++)
        time_step(worker->batch);
    return NULL;
}

/* Steps a microsecond in all, by the wall clock from before the threads start until they end. */
static double rate_of(struct worker *workers, size_t count)
{
    const uint64_t began = stopwatch_start();
    for (struct worker *worker = workers; worker < workers + count; worker++) {
        pthread_attr_t attributes;
        if (pthread_attr_init(&attributes) != 0 ||
            pthread_attr_setaffinity_np(&attributes, sizeof worker->cpu, &worker->cpu) != 0 ||
            pthread_create(&worker->thread, &attributes, work, worker) != 0)
            abort();
        pthread_attr_destroy(&attributes);
    }
    size_t steps = 0;
    for (struct worker *worker = workers; worker < workers + count; worker++) {
        pthread_join(worker->thread, NULL);
        steps += worker->steps;
    }
    return (double)steps / stopwatch_us(began);
}

/* Two CPUs together, over the mean of each alone. NaN with only one. */
static double two_core_gain(struct batch *first, struct batch *second)
{
    struct worker workers[2] = {{.batch = first}, {.batch = second}};
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0 || CPU_COUNT(&allowed) < 2)
        return NAN;
    for (int cpu = 0, found = 0; found < 2; cpu++) {
        if (CPU_ISSET(cpu, &allowed)) {
            CPU_SET(cpu, &workers[found].cpu);
            found++;
        }
    }
    double gains[SHIFT_ROUNDS];
    for (int round = 0; round < SHIFT_ROUNDS; round++) {
        const double before = rate_of(&workers[0], 1);
        const double together = rate_of(workers, 2);
        gains[round] = 2 * together / (before + rate_of(&workers[1], 1));
    }
    return times_median(gains, SHIFT_ROUNDS);
}

static void report_rates(const faoc_planner *planner, enum action_pattern pattern, const char *name)
{
    struct batch *batch = batch_create(faoc_planner_clone(planner, NULL), pattern, 1);
    struct batch *other = batch_create(faoc_planner_clone(planner, NULL), pattern, 2);
    printf("batch_%s_two_core_gain %.2f\n", name, two_core_gain(batch, other));

    double us[2];
    other->samples.position =
        allocate_aligned(JOINTS_IN_BATCH * faoc_planner_segment_ticks(planner), sizeof(double));
    time_in_turns(batch, other, us);
    printf("batch_%s_joint_steps_per_s %.0f\n", name, 1e6 / us[0]);
    printf("batch_%s_sampled_joint_steps_per_s %.0f\n", name, 1e6 / us[1]);
    batch_destroy(batch);
    batch_destroy(other);
}

/* The cost of a joint-step on `large` over that on `small`. */
static double cost_ratio(const struct planner_spec *small, const struct planner_spec *large,
                         double *facet_ratio)
{
    struct batch *first = batch_create(robot_planner(small), ACTIONS_SATURATING, 1);
    struct batch *second = batch_create(robot_planner(large), ACTIONS_SATURATING, 1);
    double us[2];
    time_in_turns(first, second, us);
    *facet_ratio = (double)faoc_planner_facets(second->planner, 0, NULL, 0) /
                   (double)faoc_planner_facets(first->planner, 0, NULL, 0);
    batch_destroy(first);
    batch_destroy(second);
    return us[1] / us[0];
}

static void report_scaling(struct planner_spec spec)
{
    double facet_ratio;
    struct planner_spec large = spec;
    for (large.joint_count = 0; large.joint_count < FAOC_MAX_JOINTS; large.joint_count++)
        large.joints[large.joint_count] = spec.joints[large.joint_count % spec.joint_count];
    printf("cost_per_joint_at_64_joints %.2f\n", cost_ratio(&spec, &large, &facet_ratio));

    /* A lower jerk limit adds facets, while the joint still crosses its range as often. */
    spec.joint_count = 1;
    large = spec;
    large.joints[0].max_jerk /= 14.3;
    printf("cost_with_more_facets %.2f\n", cost_ratio(&spec, &large, &facet_ratio));
    printf("more_facets %.1f\n", facet_ratio);
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: batch CONFIG\n", stderr);
        return 2;
    }
    const struct planner_spec spec = robot_from_file(argv[1]);
    faoc_planner *planner = robot_planner(&spec);
    report_rates(planner, ACTIONS_UNIFORM, "uniform");
    report_rates(planner, ACTIONS_SATURATING, "saturating");
    faoc_planner_destroy(planner);
    report_scaling(spec);
    return 0;
}
