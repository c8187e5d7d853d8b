/*
 * shield_worst CONFIG POSE SCENES: searches for the slowest shielded step, stop, move and report.
 * Each scene has 256 obstacles, which are packed around the way that a moving arm would brake. A
 * hill climb then varies the action.
 */
#include <time.h>

#include "base/memory.h"
#include "bench/harness/exploring.h"
#include "bench/harness/posed_planner.h"
#include "planner/core/planner.h"

enum {
    OBSTACLES = 256,
    BISECTIONS = 11,
    CLIMBS = 40,
    REPEATS = 3, /* A time is the least of so many, which leaves out interrupts. */
    EVICTION_BYTES = 128 << 20,
};

enum work {
    WORK_STEP,
    WORK_STOP, /* As after a change of the scene. */
    WORK_MOVE,
    WORK_REPORT, /* The daemon measures the clearance once the plan is published. */
    WORKS,
};

struct trial {
    faoc_state start[FAOC_MAX_JOINTS];
    double action[2 * FAOC_MAX_JOINTS]; /* For a move, each joint's way. */
    double time;
};

struct search {
    faoc_planner *planner;
    faoc_scene *probe;
    faoc_path *path;
    struct policy policy;
    struct trial worst[WORKS];
    faoc_scene *worst_scene; /* The step's. */
};

static void require_ok(faoc_status status)
{
    if (status != FAOC_OK)
        abort();
}

/* A move can take longer than a time slice. */
static double cpu_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1000;
}

static faoc_scene_edit random_obstacle(uint64_t *seed, unsigned shape, double size)
{
    faoc_scene_edit edit = {FAOC_EDIT_ADD, (uint16_t)shape, .orientation = {0}};
    double square = 0;
    for (int i = 0; i < 4; i++) {
        edit.orientation[i] = random_between(seed, -1, 1);
        square += edit.orientation[i] * edit.orientation[i];
    }
    for (int i = 0; i < 4; i++)
        edit.orientation[i] /= sqrt(square);
    const int sizes = shape == FAOC_SHAPE_BOX ? 3 : shape == FAOC_SHAPE_SPHERE ? 1 : 2;
    for (int i = 0; i < sizes; i++)
        edit.size[i] = size * random_between(seed, 0.1, 1);
    return edit;
}

/* Whether the stop, and its start, keep `gap` more than the margin from this one obstacle. */
static bool keeps_gap(struct search *search, faoc_scene_edit edit, double gap)
{
    edit.flags = FAOC_EDIT_OWN_MARGIN;
    edit.margin = faoc_scene_margin(search->probe) + gap;
    faoc_scene_clear(search->probe);
    require_ok(faoc_scene_apply(search->probe, &edit, NULL, NULL));
    faoc_clearance start;
    require_ok(faoc_planner_clearance(search->planner, search->probe, NULL, &start, NULL));
    return start.distance >= start.margin &&
           faoc_planner_check_path(search->planner, search->probe, search->path, 0, NULL) ==
               FAOC_OK;
}

/* Slides each obstacle in along a ray. Some scenes then push them on, into the arm. */
static void pack_scene(struct search *search)
{
    uint64_t *seed = &search->policy.seed;
    faoc_planner *planner = search->planner;
    const unsigned shape = FAOC_SHAPE_BOX + (unsigned)random_below(seed, 4);
    const double size = pow(10, random_between(seed, -2.5, -0.3));
    const double gap = pow(10, random_between(seed, -4, -1.3));
    const double push = random_below(seed, 4) ? 0 : random_between(seed, 0, 0.1);
    require_ok(faoc_planner_plan_stop(planner, NULL, search->path, NULL));
    (void)planner_clearance(planner, planner->states);
    struct vec3 origins[TREE_MAX_LINKS] = {{0}};
    const size_t bodies = planner->scene->tree->body_count;
    if (bodies == 0)
        abort();
    for (size_t body = 0; body < bodies; body++)
        origins[body] = sweep_frame(&planner->shield->braking, body, 0).origin;
    for (size_t i = 0; i < OBSTACLES; i++) {
        faoc_scene_edit edit = random_obstacle(seed, shape, size);
        snprintf(edit.name, sizeof edit.name, "obstacle%zu", i);
        const struct vec3 from = origins[random_below(seed, bodies)];
        const struct vec3 ray = vec3_unit(vec3_from(edit.orientation));
        double range[2] = {0, 1 + size};
        for (int round = 0; round <= BISECTIONS; round++) {
            const double length = round < BISECTIONS ? (range[0] + range[1]) / 2 : range[1] - push;
            const struct vec3 at = vec3_along(from, length, ray);
            memcpy(edit.position, &at, sizeof edit.position);
            if (round < BISECTIONS)
                range[keeps_gap(search, edit, gap)] = length;
        }
        require_ok(faoc_scene_apply(planner->scene, &edit, NULL, NULL));
    }
}

/* `evictor`, if not NULL, is walked before each run. A move may be refused. */
static void time_trial(struct search *search, enum work work, struct trial *trial,
                       volatile char *evictor)
{
    faoc_planner *planner = search->planner;
    double goal[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++)
        goal[joint] = trial->start[joint].position + 0.2 * pow(trial->action[joint], 5);
    trial->time = INFINITY;
    for (int i = 0; i < REPEATS || (i < 4 * REPEATS && trial->time > search->worst[work].time);
         i++) {
        require_ok(faoc_planner_reset(planner, trial->start, NULL));
        for (size_t byte = 0; evictor && byte < EVICTION_BYTES; byte += CACHE_LINE)
            evictor[byte]++;
        const double began = cpu_us();
        faoc_shield_report report;
        if (work == WORK_STEP)
            require_ok(faoc_planner_step(planner, trial->action, NULL, NULL));
        else if (work == WORK_STOP)
            require_ok(faoc_planner_plan_stop(planner, trial->start, search->path, NULL));
        else if (work == WORK_MOVE)
            (void)faoc_planner_plan_move(planner, NULL, goal, search->path, NULL);
        else
            require_ok(faoc_planner_shield_report(planner, &report, NULL));
        trial->time = fmin(trial->time, cpu_us() - began);
    }
}

static void climb(struct search *search, enum work work, const faoc_state *start)
{
    uint64_t *seed = &search->policy.seed;
    struct trial best = {0};
    memcpy(best.start, start, sizeof best.start);
    for (int i = 0; i < (work == WORK_STEP ? CLIMBS : work == WORK_MOVE ? 3 : 1); i++) {
        struct trial next = best;
        const double size = pow(10, random_between(seed, -1, 0.3));
        for (size_t k = 0; k < faoc_planner_action_size(search->planner); k++)
            next.action[k] = fmax(-1, fmin(next.action[k] + random_between(seed, -size, size), 1));
        time_trial(search, work, &next, NULL);
        best = next.time > best.time ? next : best;
    }
    if (best.time <= search->worst[work].time)
        return;
    search->worst[work] = best;
    if (work == WORK_STEP)
        require_ok(faoc_scene_copy(search->worst_scene, search->planner->scene, NULL));
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        fputs("usage: shield_worst CONFIG POSE SCENES\n", stderr);
        return 2;
    }
    faoc_planner *planner = posed_planner(argv[1], argv[2]);
    static struct search search = {.policy.seed = 1};
    search.planner = planner;
    search.probe = faoc_scene_clone(planner->scene, NULL);
    search.worst_scene = faoc_scene_clone(planner->scene, NULL);
    search.path = faoc_path_create(planner, NULL);
    char *evictor = allocate_aligned(EVICTION_BYTES, 1);
    if (!search.probe || !search.worst_scene || !search.path || !evictor)
        abort();
    for (long scenes = strtol(argv[3], NULL, 10); scenes > 0; scenes--) {
        faoc_scene_clear(planner->scene);
        for (int step = 0; step < 29; step++)
            require_ok(faoc_planner_step(planner, explore(&search.policy), NULL, NULL));
        faoc_state start[FAOC_MAX_JOINTS] = {{0}};
        for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++)
            start[joint] = scenes % 4 ? planner->states[joint]
                                      : (faoc_state){planner->states[joint].position, 0, 0};
        require_ok(faoc_planner_reset(planner, start, NULL));
        pack_scene(&search);
        for (enum work work = 0; work < WORKS; work++)
            climb(&search, work, start);
        require_ok(faoc_planner_reset(planner, start, NULL));
    }
    printf("step %.0f\nstop %.0f\nmove %.0f\nreport %.0f\n", search.worst[WORK_STEP].time,
           search.worst[WORK_STOP].time, search.worst[WORK_MOVE].time,
           search.worst[WORK_REPORT].time);
    struct trial again = search.worst[WORK_STEP];
    require_ok(faoc_scene_copy(planner->scene, search.worst_scene, NULL));
    time_trial(&search, WORK_STEP, &again, evictor);
    printf("cold %.0f\n", again.time);
    for (size_t i = 1; kernel_available(i); i++) {
        planner->kernel = kernel_available(i);
        time_trial(&search, WORK_STEP, &again, NULL);
        printf("%s %.0f\n", planner->kernel->name, again.time);
    }
    free(evictor);
    return 0;
}
