#include "daemon/core/shielding.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/obstruction.h"
#include "daemon/core/query.h"

/* In BLOCKED_SECONDS, a blocked joint gets no further than at this share of its velocity limit. */
static const double STILL_SHARE = 0.005;

static bool is_still(const struct machine *machine, const double *pose)
{
    for (size_t joint = 0; joint < machine->robot->joints; joint++)
        if (fabs(pose[joint] - machine->shielding.block.pose[joint]) >
            STILL_SHARE * BLOCKED_SECONDS * machine->robot->joint[joint].max_velocity)
            return false;
    return true;
}

static void watch_servoing(struct machine *machine)
{
    struct block *block = &machine->shielding.block;
    if (machine->state.motion != MOTION_SERVOING) {
        block->plan = 0;
        block->is_blocked = false;
        return;
    }
    const uint64_t plan = machine_newest(machine)->head.id;
    if (plan == block->plan)
        return;
    double pose[FAOC_MAX_JOINTS];
    query_rest_pose(machine, pose);
    if (!block->plan || !is_still(machine, pose)) {
        memcpy(block->pose, pose, machine->robot->joints * sizeof *pose);
        block->since = machine_now(machine);
        block->is_blocked = false;
    }
    block->plan = plan;
    const faoc_shield_status *status = publisher_shield_status(&machine->publisher, plan);
    if (block->is_blocked || !(status->flags & FAOC_SHIELD_CHANGED) ||
        machine_now(machine) < block->since + machine_blocked_ticks(machine))
        return;
    block->is_blocked = true;
    machine_log(machine, LOG_WARNING, "servoing is blocked %s; it goes on when the way is free",
                obstruction_blocked(status->blocked_by[0], status->blocked_by[1]).text);
}

void shielding_watch(struct machine *machine)
{
    if (!machine_is_shielded(machine))
        return;
    watch_servoing(machine);
    struct shielding *shielding = &machine->shielding;
    const struct shield_history *history = &machine->publisher.shield;
    if (history->changed == shielding->logged_changes ||
        !machine_may_log(machine, &shielding->quiet_until))
        return;
    machine_log(machine, LOG_INFO,
                "segments that the shield has changed: %" PRIu64 " more, last to keep %s",
                history->changed - shielding->logged_changes,
                obstruction_kept(history->blocked_by[0], history->blocked_by[1]).text);
    shielding->logged_changes = history->changed;
}

void shielding_note_cut(struct machine *machine, uint64_t first_plan, const char *cause)
{
    struct cut *cut = &machine->shielding.cut;
    cut->first_plan = first_plan;
    cut->last_plan = machine_newest(machine)->head.id;
    cut->is_news = true;
    snprintf(cut->cause, sizeof cut->cause, "in scene %" PRIu64 ", %.400s",
             builder_scene_number(&machine->publisher.builder), cause);
    machine->counters.shield_cuts++;
    machine_log(machine, LOG_WARNING, "cutting the motion short: %s", cut->cause);
}

void shielding_measure(struct machine *machine, faoc_shield_status *status)
{
    double pose[FAOC_MAX_JOINTS];
    builder_measure(&machine->publisher.builder, query_present_pose(machine, pose) ? pose : NULL,
                    status);
}

faoc_shield_status shielding_of_motion(struct machine *machine, faoc_motion *motion)
{
    faoc_shield_status status = *publisher_shield_status(&machine->publisher, motion->plan);
    if (!status.scene)
        shielding_measure(machine, &status);
    if (status.flags & FAOC_SHIELD_CHANGED)
        motion->flags |= FAOC_MOTION_SHIELDED;
    struct cut *cut = &machine->shielding.cut;
    if (cut->is_news && motion->plan > cut->last_plan) {
        motion->flags |= FAOC_MOTION_CUT;
        cut->is_news = false;
    }
    return status;
}

faoc_shield_status shielding_of_report(struct machine *machine)
{
    const struct plan *newest = machine_newest(machine);
    faoc_shield_status status =
        *publisher_shield_status(&machine->publisher, newest ? newest->head.id : 0);
    shielding_measure(machine, &status);
    return status;
}
