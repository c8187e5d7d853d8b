/* The calls that plan for many robots, whose states the caller keeps. */
#include "base/error.h"
#include "planner/plan/make.h"
#include "planner/servo/segment.h"
#include "planner/servo/tool_targets.h"

/* The robots' outcomes so far. A batch that has no room for them ends at its first failure. */
struct tally {
    const faoc_batch *batch;
    faoc_status status; /* Of the first robot that failed, which `error` names. */
    faoc_error *error;
};

static faoc_error *error_of(const struct tally *tally, size_t robot)
{
    return tally->batch->outcomes ? &tally->batch->outcomes[robot] : tally->error;
}

static bool goes_on(const struct tally *tally)
{
    return tally->batch->outcomes || tally->status == FAOC_OK;
}

/* Returns whether the robot succeeded. If not, its error_of has the cause. */
static bool count(struct tally *tally, size_t robot, faoc_status status)
{
    faoc_error *outcome = tally->batch->outcomes ? &tally->batch->outcomes[robot] : NULL;
    if (status == FAOC_OK && outcome) {
        outcome->status = FAOC_OK;
        outcome->message[0] = '\0';
    }
    if (status != FAOC_OK && tally->status == FAOC_OK) {
        tally->status = status;
        if (outcome && tally->error)
            *tally->error = *outcome;
        error_prefix(tally->error, "robot %zu: ", robot);
    }
    return status == FAOC_OK;
}

static double *offset_or_null(double *array, size_t offset)
{
    return array ? array + offset : NULL;
}

static const faoc_scene *scene_of(const faoc_batch *batch, size_t robot)
{
    return batch->scenes ? batch->scenes[robot] : NULL;
}

static faoc_status check_scene(faoc_planner *planner, const struct tally *tally, size_t robot)
{
    const faoc_scene *scene = scene_of(tally->batch, robot);
    return scene || tally->batch->reports
               ? planner_use_scene(planner, scene, error_of(tally, robot))
               : FAOC_OK;
}

static void plan_robot(faoc_planner *planner, struct tally *tally, size_t robot,
                       struct plan_command command)
{
    const faoc_samples *all = tally->batch->samples;
    const size_t joints = planner->robot->spec.joint_count;
    const size_t offset = robot * faoc_planner_segment_ticks(planner) * joints;
    faoc_samples own = {0};
    if (all)
        own = (faoc_samples){offset_or_null(all->position, offset),
                             offset_or_null(all->velocity, offset),
                             offset_or_null(all->acceleration, offset)};
    faoc_state *states = tally->batch->states + robot * joints;
    faoc_shield_report *report = tally->batch->reports ? &tally->batch->reports[robot] : NULL;
    const struct plan_job job = {command,
                                 states,
                                 states,
                                 .samples = all ? &own : NULL,
                                 .scene = scene_of(tally->batch, robot),
                                 .report = report};
    if (count(tally, robot, plan_make(planner, &job, error_of(tally, robot))) && report)
        report->nearest = planner_clearance(planner, states);
}

static faoc_status check_action(const faoc_planner *planner, const double *actions, size_t robot,
                                faoc_error *error)
{
    return candidate_check_action(&planner->robot->spec,
                                  actions + robot * faoc_planner_action_size(planner), error);
}

/* The robots from `first` to `end`, whose actions have been checked, share the kernel's lanes. */
static void step_robots(faoc_planner *planner, struct tally *tally, const double *actions,
                        size_t first, size_t end)
{
    for (; first < end && goes_on(tally); first += BATCH_ROBOTS) {
        const struct steps steps = {end - first < BATCH_ROBOTS ? end - first : BATCH_ROBOTS,
                                    tally->batch->states + first * faoc_planner_joints(planner),
                                    actions + first * faoc_planner_action_size(planner),
                                    planner->batch_candidates};
        candidate_begin(planner, &steps);
        for (size_t index = 0; index < steps.robots && goes_on(tally); index++)
            plan_robot(planner, tally, first + index,
                       (struct plan_command){COMMAND_GROUPED_ACTION, .group = {&steps, index}});
    }
}

faoc_status faoc_planner_step_each(faoc_planner *planner, const faoc_batch *batch,
                                   const double *actions, faoc_error *error)
{
    struct tally tally = {batch, FAOC_OK, error};
    size_t first = 0;
    for (size_t robot = 0; robot < batch->robots && goes_on(&tally); robot++) {
        faoc_status status = check_scene(planner, &tally, robot);
        if (status == FAOC_OK)
            status = check_action(planner, actions, robot, error_of(&tally, robot));
        if (status == FAOC_OK)
            continue;
        if (batch->outcomes)
            step_robots(planner, &tally, actions, first, robot);
        count(&tally, robot, status);
        first = robot + 1;
    }
    step_robots(planner, &tally, actions, first, batch->robots);
    return tally.status;
}

faoc_status faoc_planner_step_batch(faoc_planner *planner, size_t robots, faoc_state *states,
                                    const double *actions, const faoc_samples *samples,
                                    faoc_error *error)
{
    const faoc_batch batch = {robots, states, .samples = samples};
    return faoc_planner_step_each(planner, &batch, actions, error);
}

/* Returns `chunk`, or NULL if there are no chunks. */
static const faoc_chunk *chunk_of_robot(const faoc_chunk *chunks, size_t robot, size_t width,
                                        faoc_chunk *chunk)
{
    if (!chunks)
        return NULL;
    *chunk = *chunks;
    const size_t offset = robot * chunk->count * width;
    chunk->times = chunk->times ? chunk->times + robot * chunk->count : NULL;
    chunk->positions = chunk->positions ? chunk->positions + offset : NULL;
    chunk->velocities = chunk->velocities ? chunk->velocities + offset : NULL;
    return chunk;
}

faoc_status faoc_planner_servo_each(faoc_planner *planner, const faoc_batch *batch,
                                    faoc_servo *const *servos, const faoc_chunk *chunks,
                                    const double *times, faoc_error *error)
{
    struct tally tally = {batch, FAOC_OK, error};
    const size_t joints = faoc_planner_joints(planner);
    faoc_chunk own;
    for (size_t robot = 0; robot < batch->robots && goes_on(&tally); robot++) {
        const faoc_chunk *chunk = chunk_of_robot(chunks, robot, servos[0]->width, &own);
        faoc_status status = check_scene(planner, &tally, robot);
        if (status == FAOC_OK && chunk && servos[robot]->width != servos[0]->width)
            status = error_set(error_of(&tally, robot), FAOC_ERROR_ARGUMENT,
                               "its servo takes targets of another width than robot 0's");
        if (status == FAOC_OK)
            status = servo_check_segment(planner, servos[robot], times[robot], chunk,
                                         error_of(&tally, robot));
        if (status == FAOC_OK && chunk && batch->states)
            status = tool_check_states(servos[robot], batch->states + robot * joints,
                                       error_of(&tally, robot));
        count(&tally, robot, status);
    }
    for (size_t robot = 0; robot < batch->robots && batch->states && goes_on(&tally); robot++) {
        if (batch->outcomes && batch->outcomes[robot].status != FAOC_OK)
            continue;
        if (chunk_of_robot(chunks, robot, servos[0]->width, &own))
            servo_merge_checked(servos[robot], &own, times[robot], batch->states + robot * joints);
        plan_robot(planner, &tally, robot,
                   (struct plan_command){
                       COMMAND_SERVO, .servo = {.targets = servos[robot], .time = times[robot]}});
    }
    return tally.status;
}

faoc_status faoc_planner_servo_batch(faoc_planner *planner, size_t robots, faoc_state *states,
                                     faoc_servo *const *servos, const faoc_chunk *chunks,
                                     const double *times, const faoc_samples *samples,
                                     faoc_error *error)
{
    const faoc_batch batch = {robots, states, .samples = samples};
    return faoc_planner_servo_each(planner, &batch, servos, chunks, times, error);
}
