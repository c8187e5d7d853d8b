#include "tests/support/simulation/obstacles.h"

#include "base/minmax.h"
#include "planner/shield/clearance.h"
#include "tests/support/simulation/judge.h"
#include "tests/support/small_cell.h"

static uint64_t rest_tick(const struct world *world)
{
    const struct plan *newest = machine_newest(machine_of(world));
    return newest ? newest->head.rest_tick : 0;
}

static faoc_scene_edit ball_near_tip(struct world *world, unsigned number)
{
    const double radius = random_between(&world->seed, 0.001, 0.12);
    const double gap = random_between(&world->seed, -0.01, once_in(world, 2) ? 0.08 : 0.3);
    const double angle = random_between(&world->seed, -M_PI, M_PI);
    struct point centre = tip_of(world->judge.last);
    centre.x += (radius + TIP_RADIUS + gap) * cos(angle);
    centre.y += (radius + TIP_RADIUS + gap) * sin(angle);
    return ball_at(number, centre, radius);
}

/* A knot may be past changing, and a race may lose the next. */
static void note_change(struct world *world, struct ball *ball)
{
    const struct rig *rig = world->rig;
    const uint32_t flags = rig->reply.shield.flags;
    const uint64_t claimed = later(rig->clock, ring_claimed(&rig->ring));
    ball->new_until = claimed + rig->robot.lead_ticks + 2 * (uint64_t)rig->robot.interval_ticks;
    if (flags & FAOC_SHIELD_UNPROVEN) {
        ball->new_until = later(ball->new_until, rest_tick(world));
        TALLY(world, unproven_scenes);
    } else if (flags & FAOC_SHIELD_BRAKED) {
        TALLY(world, cuts);
    }
    TALLY(world, scene_changes);
}

static void change_ball(struct world *world, unsigned number, bool stays)
{
    struct ball *ball = &world->balls[number];
    faoc_scene_edit edits[2];
    uint32_t count = 0;
    if (ball->added.kind) {
        edits[count] = ball->added;
        edits[count++].kind = FAOC_EDIT_REMOVE;
    }
    ball->former = ball->added;
    ball->added = (faoc_scene_edit){0};
    if (stays)
        edits[count++] = ball->added = ball_near_tip(world, number);
    ball->new_until = UINT64_MAX;
    ball->floor = SMALL_MARGIN;
    double values[WIRE_EDITS_WORDS + 2 * WIRE_EDIT_WORDS];
    const struct wire_request head =
        pack_edits((struct wire_edits){.total = count}, edits, count, values);
    struct peer perception = {.authorised = true};
    const faoc_refusal refusal = judge_request(world, &perception, head, values, NULL);
    judge_insist(world, !refusal, "a change of the scene", world->rig->reply.message);
    note_change(world, ball);
}

void obstacles_act(struct world *world)
{
    if (!world->rig->scene_store)
        return;
    /* What keeps the operator from a recovery is taken away in the end. */
    const bool is_stuck = world->judge.idle_for > 30 * world->longest_stall;
    if ((storm_has(world, MISHAP_SCENE) || is_stuck) && once_in(world, 6 * world->segment))
        change_ball(world, (unsigned)random_below(&world->seed, BALLS),
                    !is_stuck && !once_in(world, 8));
}

/* A pair that the arm could not help being too near to may stay so, and come no nearer. */
static void judge_ball(struct world *world, struct ball *ball)
{
    const struct joint_controller *controller = &world->controller;
    const double distance = tip_distance(controller->setpoints, &ball->added);
    if (distance < SMALL_MARGIN + FLOOR_SPACING && (ball->new_until || !controller->driving))
        ball->floor = fmin(ball->floor, distance - FLOOR_SPACING);
    if (controller->tick > ball->new_until && !(controller->flags & FAOC_SETPOINT_DETACHED))
        ball->new_until = 0;
    judge_insist(world, distance >= ball->floor, "drives", "the tip came too near to an obstacle");
    ball->clear_for = distance > SMALL_MARGIN + FLOOR_SPACING ? ball->clear_for + 1 : 0;
    if (ball->clear_for > 2 * world->longest_stall)
        ball->floor = SMALL_MARGIN;
    world->result.ticks_at_margin += fabs(distance - SMALL_MARGIN) < 1e-3;
    world->result.ticks_in_contact += distance < SMALL_MARGIN;
}

void obstacles_judge_setpoint(struct world *world)
{
    for (struct ball *ball = world->balls; ball < world->balls + BALLS; ball++)
        if (ball->added.kind)
            judge_ball(world, ball);
}

static bool is_listed(const struct wire_scene *scene, const faoc_scene_edit *ball)
{
    for (size_t i = 0; i < scene->count; i++)
        if (strcmp(scene->edits[i].name, ball->name) == 0 &&
            scene->edits[i].position[0] == ball->position[0])
            return true;
    return false;
}

void obstacles_judge_restart(struct world *world, bool inherited)
{
    if (!world->rig->scene_store)
        return;
    struct peer observer = {0};
    rig_ask(world->rig, &observer, (struct wire_request){.type = WIRE_READ_SCENE}, NULL, NULL);
    const struct wire_scene *scene = &world->rig->reply.scene;
    uint32_t known = 0;
    for (struct ball *ball = world->balls; ball < world->balls + BALLS; ball++) {
        /* The change that got no answer holds whole or not at all, and cut nothing short. */
        if (ball->new_until == UINT64_MAX) {
            if (ball->former.kind ? is_listed(scene, &ball->former)
                                  : !is_listed(scene, &ball->added))
                ball->added = ball->former;
            ball->new_until = rest_tick(world) + 1;
        }
        ball->new_until = inherited ? ball->new_until : 0;
        known += ball->added.kind != 0;
        judge_insist(world, !ball->added.kind || is_listed(scene, &ball->added), "daemon",
                     "a restart lost an obstacle");
    }
    judge_insist(world, known == scene->count, "daemon", "a restart brought an obstacle back");
}
