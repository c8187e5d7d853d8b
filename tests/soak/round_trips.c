/* Plans seeded actions, writes the setpoints as CSV, inverts that and compares the actions. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <faoc/config.h>

#include "base/error.h"
#include "base/random.h"
#include "cli/csv/actions.h"
#include "cli/csv/setpoints.h"
#include "cli/inversion.h"
#include "planner/core/planner.h"
#include "tests/support/plan_chain.h"

enum {
    STEPS = 400,
    KINDS = 5,
};

static const double NEAR = 1e-6;
static const double LEAST_SHARE = 0.98;

struct trip {
    faoc_planner *planner;
    size_t joints;
    size_t size;
    const char *names[FAOC_MAX_JOINTS];
    double actions[STEPS][MAX_ACTION_SIZE];
    faoc_error error;
};

struct scratch_file {
    FILE *stream;
    char path[32];
};

static struct scratch_file scratch_file(void)
{
    struct scratch_file file = {fdopen(memfd_create("round-trip", 0), "w"), ""};
    if (!file.stream)
        abort();
    snprintf(file.path, sizeof file.path, "/proc/self/fd/%d", fileno(file.stream));
    return file;
}

/* Uniform up to 0.9 or 1, clipped, at corners, or held for some steps. */
static void draw_actions(struct trip *trip, uint64_t seed)
{
    const uint64_t kind = seed % KINDS;
    const double corner = random_between(&seed, 0.8, 0.9);
    for (size_t step = 0; step < STEPS; step++) {
        for (size_t index = 0; index < trip->size; index++) {
            const double value = random_between(&seed, -1, 1);
            const double kinds[KINDS] = {0.9 * value, value, fmax(-1, fmin(1.5 * value, 1)),
                                         copysign(corner, value),
                                         step % 4 ? trip->actions[step - 1][index] : 0.9 * value};
            trip->actions[step][index] = kinds[kind];
        }
    }
}

/* What `faoc plan` writes, without the rows between waypoints. */
static void write_rows(const struct trip *trip, struct plan_chain *chain, FILE *stream)
{
    setpoints_write_header(stream, trip->names, trip->joints);
    for (size_t step = 0; step < STEPS; step++) {
        setpoints_write(stream, chain->tick, chain->robot.rate, chain->states, trip->joints, NULL);
        if (!chain_succeeded(chain, chain_plan(chain, PLAN_ACTION, trip->actions[step], 0)))
            return;
        chain_play(chain, chain->robot.intervals);
    }
    for (;; chain_play(chain, 1)) {
        setpoints_write(stream, chain->tick, chain->robot.rate, chain->states, trip->joints, NULL);
        if (chain_intervals_left(chain) == 0)
            return;
    }
}

static bool write_plan(struct trip *trip, FILE *stream)
{
    static struct chain_findings findings;
    struct plan_chain chain;
    faoc_planner_reset(trip->planner, NULL, NULL);
    chain_create(&chain, trip->planner, &findings);
    write_rows(trip, &chain, stream);
    chain_destroy(&chain);
    if (chain_fault(&findings))
        error_format(&trip->error, FAOC_ERROR_NUMERIC, "%s", chain_fault(&findings));
    return !chain_fault(&findings) && fflush(stream) == 0;
}

/* At either end of a nested action's first value, the second mostly has no effect. */
static bool is_lost(const struct trip *trip, const double *action, size_t index)
{
    return trip->planner->robot->spec.method.direction == DIRECTION_NESTED && index % 2 &&
           fabs(action[index - 1]) == 1;
}

/* The share of the action values that came back, or 0 for a wrong number of rows. */
static double compare(struct trip *trip, const char *path)
{
    struct table *table = actions_open(path, trip->names, trip->joints, trip->size, &trip->error);
    size_t near = 0;
    size_t rows = 0;
    double action[MAX_ACTION_SIZE];
    for (bool found; table && table_next(table, action, &found, &trip->error) == FAOC_OK && found;
         rows++)
        for (size_t index = 0; rows < STEPS && index < trip->size; index++)
            near += fabs(action[index] - trip->actions[rows][index]) <= NEAR ||
                    is_lost(trip, trip->actions[rows], index);
    table_close(table);
    return rows == STEPS ? (double)near / (double)(STEPS * trip->size) : 0;
}

static double round_trip(struct trip *trip, uint64_t seed, FILE *messages)
{
    const struct scratch_file setpoints = scratch_file();
    const struct scratch_file actions = scratch_file();
    const struct inversion_job job = {setpoints.path, 0, actions.stream, messages};
    trip->error = (faoc_error){0};
    draw_actions(trip, seed);
    const bool inverted =
        write_plan(trip, setpoints.stream) &&
        inversion_run(trip->planner, &job, &(struct log_options){0}, &trip->error) == FAOC_OK &&
        fflush(actions.stream) == 0;
    const double share = inverted ? compare(trip, actions.path) : 0;
    fclose(setpoints.stream);
    fclose(actions.stream);
    return share;
}

static size_t count_failures(struct trip *trip, uint64_t plans)
{
    size_t failures = 0;
    size_t exact = 0;
    double worst = 1;
    for (uint64_t seed = 0; seed < plans; seed++) {
        char notes[1024] = "";
        FILE *messages = fmemopen(notes, sizeof notes - 1, "w");
        const double share = messages ? round_trip(trip, seed, messages) : 0;
        if (messages)
            fclose(messages);
        if (share < LEAST_SHARE) {
            printf("plan %ju: %.2f %% %s\n", (uintmax_t)seed, 100 * share, trip->error.message);
            failures++;
        }
        exact += share > 0 && !strstr(notes, "only to rounding");
        worst = fmin(worst, share);
    }
    printf(
        "%ju plans of %d steps: %zu failed, and %zu replay without drift; the worst has %.2f %% of "
        "its action values within %g\n",
        (uintmax_t)plans, STEPS, failures, exact, 100 * worst, NEAR);
    return failures;
}

int main(int argc, char **argv)
{
    static struct trip trip = {.error.message = "usage: round_trips CONFIG PLANS"};
    faoc_config *config = argc == 3 ? faoc_config_load(argv[1], &trip.error) : NULL;
    trip.planner = config ? faoc_planner_create(config, &trip.error) : NULL;
    faoc_config_destroy(config);
    if (!trip.planner) {
        fprintf(stderr, "%s\n", trip.error.message);
        return 2;
    }
    trip.joints = faoc_planner_joints(trip.planner);
    trip.size = faoc_planner_action_size(trip.planner);
    for (size_t joint = 0; joint < trip.joints; joint++)
        trip.names[joint] = faoc_planner_joint_name(trip.planner, joint);
    const size_t failures = count_failures(&trip, strtoull(argv[2], NULL, 10));
    faoc_planner_destroy(trip.planner);
    return failures > 0;
}
