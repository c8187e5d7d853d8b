/*
 * shield_step CONFIG POSE STEPS [LIBMUJOCO MODEL]: times an exploring policy's shielded steps on
 * each instruction set, and MuJoCo's kinematics and collision test on the knots of the same plans.
 */
#include <dlfcn.h>

#include "base/memory.h"
#include "base/stopwatch.h"
#include "bench/harness/exploring.h"
#include "bench/harness/posed_planner.h"
#include "planner/core/planner.h"
#include "planner/plan/make.h"

enum {
    ROUNDS = 5, /* A step counts with its least time, which leaves out interrupts. */
    MAX_KNOTS = 4096,
    MAX_KERNELS = 3,
    MUJOCO_STATE_QPOS = 2,
};

/* It is loaded at run time, so that this builds without it. */
struct mujoco {
    void *model;
    void *data;
    void (*set_state)(const void *model, void *data, const double *state, int parts);
    void (*kinematics)(const void *model, void *data);
    void (*collision)(const void *model, void *data);
};

struct run {
    faoc_planner *planner;
    faoc_state start[FAOC_MAX_JOINTS];
    size_t steps;
    size_t knots;
    double *setpoints;
    faoc_path *stop;
};

static void *symbol(void *library, const char *name)
{
    void *address = library ? dlsym(library, name) : NULL;
    if (!address) {
        fprintf(stderr, "%s\n", dlerror());
        exit(1);
    }
    return address;
}

static struct mujoco mujoco_load(const char *path, const char *model_path)
{
    void *library = dlopen(path, RTLD_NOW);
    void *(*load_model)(const char *, const void *) = symbol(library, "mj_loadModel");
    void *(*make_data)(const void *) = symbol(library, "mj_makeData");
    void *model = load_model(model_path, NULL);
    if (!model)
        exit(1);
    return (struct mujoco){model, make_data(model), symbol(library, "mj_setState"),
                           symbol(library, "mj_kinematics"), symbol(library, "mj_collision")};
}

/* On each knot of the latest plan but its first, which is the last plan's too. */
static double time_mujoco(struct run *run, const struct mujoco *mujoco)
{
    static double poses[MAX_KNOTS][FAOC_MAX_JOINTS];
    const struct motion *plan = &run->planner->shield->plan;
    const size_t knots = (size_t)fmin(motion_end(plan), MAX_KNOTS);
    for (size_t knot = 0; knot < knots; knot++)
        for (size_t joint = 0; joint < plan->joints; joint++)
            poses[knot][joint] = motion_position(plan, joint, (double)knot + 1);
    run->knots += knots;
    const uint64_t began = stopwatch_start();
    for (size_t knot = 0; knot < knots; knot++) {
        mujoco->set_state(mujoco->model, mujoco->data, poses[knot], MUJOCO_STATE_QPOS);
        mujoco->kinematics(mujoco->model, mujoco->data);
        mujoco->collision(mujoco->model, mujoco->data);
    }
    return stopwatch_us(began);
}

/* Lowers `times` to MuJoCo's, or with NULL to our own. Returns the last position. */
static double run_round(struct run *run, const struct mujoco *mujoco, double *times)
{
    faoc_planner *planner = run->planner;
    const size_t size = faoc_planner_segment_ticks(planner) * faoc_planner_joints(planner);
    const faoc_samples samples = {run->setpoints, run->setpoints + size, run->setpoints + 2 * size};
    struct policy policy = {.seed = 1};
    if (faoc_planner_reset(planner, run->start, NULL) != FAOC_OK)
        abort();
    run->knots = 0;
    for (size_t step = 0; step < run->steps; step++) {
        const struct plan_job job = {{COMMAND_ACTION, .action = explore(&policy)},
                                     planner->states,
                                     .samples = &samples,
                                     .stop = run->stop,
                                     .report = &planner->report};
        const uint64_t began = stopwatch_start();
        if (plan_make(planner, &job, NULL) != FAOC_OK)
            abort();
        const double time = mujoco ? time_mujoco(run, mujoco) : stopwatch_us(began);
        times[step] = times[step] > 0 ? fmin(times[step], time) : time;
    }
    return planner->states[0].position;
}

static void print_times(const char *name, double *times, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += times[i];
    const double median = times_median(times, count);
    printf("%s %.2f %.2f %.2f\n", name, median, sum / (double)count, times[count - 1]);
}

int main(int argc, char **argv)
{
    if (argc != 4 && argc != 6) {
        fputs("usage: shield_step CONFIG POSE STEPS [LIBMUJOCO MODEL]\n", stderr);
        return 2;
    }
    faoc_planner *planner = posed_planner(argv[1], argv[2]);
    struct run run = {planner, .steps = strtoul(argv[3], NULL, 10)};
    memcpy(run.start, planner->states, faoc_planner_joints(planner) * sizeof *run.start);
    run.stop = faoc_path_create(planner, NULL);
    run.setpoints = allocate_aligned(3 * faoc_planner_segment_ticks(planner) * FAOC_MAX_JOINTS,
                                     sizeof *run.setpoints);
    double *times = calloc((MAX_KERNELS + 1) * run.steps, sizeof *times);
    if (!run.stop || !run.setpoints || !times || !run.steps)
        abort();
    const struct mujoco mujoco = argc == 6 ? mujoco_load(argv[4], argv[5]) : (struct mujoco){0};
    const double end = run_round(&run, NULL, times);
    for (int round = 0; round < ROUNDS; round++) {
        for (size_t i = 0; kernel_available(i); i++) {
            planner->kernel = kernel_available(i);
            if (run_round(&run, NULL, times + i * run.steps) != end)
                abort();
        }
        if (mujoco.model)
            run_round(&run, &mujoco, times + MAX_KERNELS * run.steps);
    }
    for (size_t i = 0; kernel_available(i); i++)
        print_times(kernel_available(i)->name, times + i * run.steps, run.steps);
    if (mujoco.model) {
        print_times("MuJoCo", times + MAX_KERNELS * run.steps, run.steps);
        printf("knots %.1f\n", (double)run.knots / (double)run.steps);
    }
    free(times);
    free(run.setpoints);
    faoc_path_destroy(run.stop);
    faoc_planner_destroy(planner);
    return 0;
}
