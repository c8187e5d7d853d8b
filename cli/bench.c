/* faoc bench: how long a step takes, in closed loop. */
#include <errno.h>
#include <inttypes.h>

#include <faoc/path.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/stopwatch.h"
#include "cli/common/command.h"
#include "cli/common/robot.h"
#include "cli/common/seeded_actions.h"
#include "cli/csv/fields.h"
#include "cli/csv/row.h"
#include "planner/core/planner.h"

enum {
    WARM_UP_STEPS = 1000,
    STEPS_PER_STOP = 16
};

struct bench {
    faoc_planner *planner;
    faoc_path *stop;
    size_t steps;
    uint64_t seed;
    struct action_source sources[FAOC_MAX_JOINTS];
    FILE *trace;
    double *setpoints;
    double *step_times;
    double *stop_times;
};

static faoc_status choose_actions(struct bench *bench, const char *name, faoc_error *error)
{
    const bool uniform = name && strcmp(name, "uniform") == 0;
    if (name && !uniform && strcmp(name, "saturating") != 0)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "--actions is saturating or uniform, not '%.80s'", name);
    for (size_t joint = 0; joint < FAOC_MAX_JOINTS; joint++)
        bench->sources[joint].pattern = uniform ? ACTIONS_UNIFORM : ACTIONS_SATURATING;
    return FAOC_OK;
}

static faoc_status choose_kernel(faoc_planner *planner, const char *name, faoc_error *error)
{
    for (size_t i = 0; name && strcmp(planner->kernel->name, name) != 0; i++) {
        if (!kernel_available(i))
            return error_set(error, FAOC_ERROR_ARGUMENT,
                             "this processor has no kernel '%.80s'; its best is %s", name,
                             kernel_available(0)->name);
        planner->kernel = kernel_available(i);
    }
    return FAOC_OK;
}

static faoc_status open_trace(struct bench *bench, const char *path, faoc_error *error)
{
    if (!path)
        return FAOC_OK;
    bench->trace = fopen(path, "w");
    if (!bench->trace)
        return error_set(error, FAOC_ERROR_IO, "%s: %s", path, strerror(errno));
    static const char *const suffixes[] = {"pos", "vel", "acc", "0", "1"};
    const size_t columns = 3 + spec_joint_action_size(&bench->planner->robot->spec);
    for (size_t i = 0; i < columns * faoc_planner_joints(bench->planner); i++)
        fprintf(bench->trace, "%s%s_%s", i ? "," : "",
                field_title(faoc_planner_joint_name(bench->planner, i / columns)).text,
                suffixes[i % columns]);
    fputc('\n', bench->trace);
    return FAOC_OK;
}

static faoc_status write_trace(const struct bench *bench, const double *action, size_t each,
                               faoc_error *error)
{
    double row[5 * FAOC_MAX_JOINTS];
    size_t count = 0;
    for (size_t joint = 0; joint < faoc_planner_joints(bench->planner); joint++) {
        const faoc_state *state = &faoc_planner_state(bench->planner)[joint];
        row[count++] = state->position;
        row[count++] = state->velocity;
        row[count++] = state->acceleration;
        memcpy(row + count, action + each * joint, each * sizeof *row);
        count += each;
    }
    return row_write(bench->trace, row, count, error);
}

/* The first steps fill the caches and are not counted. */
static faoc_status measure(struct bench *bench, faoc_error *error)
{
    faoc_planner *planner = bench->planner;
    const size_t joints = faoc_planner_joints(planner);
    const size_t each = faoc_planner_action_size(planner) / joints;
    const size_t size = faoc_planner_segment_ticks(planner) * joints;
    const faoc_samples samples = {bench->setpoints, bench->setpoints + size,
                                  bench->setpoints + 2 * size};
    faoc_status status = FAOC_OK;
    for (size_t run = 0; run < WARM_UP_STEPS + bench->steps && status == FAOC_OK; run++) {
        const size_t step = run < WARM_UP_STEPS ? 0 : run - WARM_UP_STEPS;
        double action[2 * FAOC_MAX_JOINTS];
        for (size_t joint = 0; joint < joints; joint++)
            action_source_next(&bench->sources[joint], &bench->seed, each, action + each * joint);
        if (bench->trace && run >= WARM_UP_STEPS)
            status = write_trace(bench, action, each, error);
        uint64_t began = stopwatch_start();
        if (status == FAOC_OK)
            status = faoc_planner_step(planner, action, &samples, error);
        bench->step_times[step] = stopwatch_us(began);
        if (status == FAOC_OK && run >= WARM_UP_STEPS && step % STEPS_PER_STOP == 0) {
            began = stopwatch_start();
            status = faoc_planner_plan_stop(planner, NULL, bench->stop, error);
            bench->stop_times[step / STEPS_PER_STOP] = stopwatch_us(began);
        }
    }
    return status;
}

static void report(struct bench *bench, double start_us)
{
    const size_t steps = bench->steps;
    const size_t stops = (steps + STEPS_PER_STOP - 1) / STEPS_PER_STOP;
    times_sort(bench->step_times, steps);
    times_sort(bench->stop_times, stops);
    printf("kernel %s\n", bench->planner->kernel->name);
    printf("joints %zu\nsteps %zu\n", faoc_planner_joints(bench->planner), steps);
    printf("startup_ms %.1f\n", start_us / 1000);
    printf("step_p50_us %.2f\n", times_quantile(bench->step_times, steps, 0.5));
    printf("step_p99_us %.2f\n", times_quantile(bench->step_times, steps, 0.99));
    printf("step_p999_us %.2f\n", times_quantile(bench->step_times, steps, 0.999));
    printf("step_max_us %.2f\n", bench->step_times[steps - 1]);
    printf("stop_p50_us %.2f\n", times_quantile(bench->stop_times, stops, 0.5));
    printf("stop_p99_us %.2f\n", times_quantile(bench->stop_times, stops, 0.99));
    if (kernel_plans(&bench->planner->robot->spec.method)) {
        printf("most_pivots %u\n", bench->planner->most_pivots);
        printf("second_attempts %" PRIu64 "\n", bench->planner->second_attempts);
    }
    printf("fallbacks %" PRIu64 "\n", faoc_planner_fallbacks(bench->planner));
}

static faoc_status allocate(struct bench *bench, faoc_error *error)
{
    const faoc_planner *planner = bench->planner;
    const size_t size = faoc_planner_segment_ticks(planner) * faoc_planner_joints(planner);
    bench->stop = faoc_path_create(planner, error);
    bench->setpoints = allocate_aligned(3 * size, sizeof(double));
    bench->step_times = allocate_aligned(bench->steps, sizeof(double));
    bench->stop_times = allocate_aligned(bench->steps / STEPS_PER_STOP + 1, sizeof(double));
    return bench->stop && bench->setpoints && bench->step_times && bench->stop_times
               ? FAOC_OK
               : error_out_of_memory(error);
}

static faoc_status run_bench(const struct arguments *arguments, faoc_error *error)
{
    struct robot robot = {0};
    struct bench bench = {.steps = 100000};
    size_t seed = 1;
    faoc_status status = option_count(arguments, "steps", 1, 100000000, &bench.steps, error);
    if (status == FAOC_OK)
        status = option_count(arguments, "seed", 0, UINT32_MAX, &seed, error);
    if (status == FAOC_OK)
        status = choose_actions(&bench, option_text(arguments, "actions"), error);
    const uint64_t began = stopwatch_start();
    if (status == FAOC_OK)
        status = robot_open(&robot, arguments, error);
    const double start_us = stopwatch_us(began);
    bench.planner = robot.planner;
    bench.seed = seed;
    if (status == FAOC_OK)
        status = choose_kernel(robot.planner, option_text(arguments, "kernel"), error);
    if (status == FAOC_OK)
        status = allocate(&bench, error);
    if (status == FAOC_OK)
        status = open_trace(&bench, option_text(arguments, "trace"), error);
    if (status == FAOC_OK)
        status = measure(&bench, error);
    if (bench.trace && fclose(bench.trace) != 0 && status == FAOC_OK)
        status = error_set(error, FAOC_ERROR_IO, "cannot write the trace: %s", strerror(errno));
    if (status == FAOC_OK)
        report(&bench, start_us);
    faoc_path_destroy(bench.stop);
    free(bench.setpoints);
    free(bench.step_times);
    free(bench.stop_times);
    robot_close(&robot);
    return status;
}

const struct command bench_command = {
    .name = "bench",
    .summary = "time the planner in closed loop",
    .description =
        "Times whole steps (mapping, QP, final check and sampling) and prints `name value` lines.\n"
        "Saturating actions are corners of the square, held until the joints meet their limits.\n",
    .options =
        (const struct option_spec[]){
            OPTION_CONFIG,
            {"actions", "KIND", .help = "saturating (the default) or uniform"},
            {"steps", "N", .help = "how many steps to time (100000)"},
            {"seed", "N", .help = "of the actions (1)"},
            {"kernel", "NAME", .help = "avx512, avx2 or portable (the best that runs here)"},
            {"trace", "FILE", .help = "write each step's start state and action as CSV"},
            {0},
        },
    .run = run_bench,
};
