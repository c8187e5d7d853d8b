/* The daemon under a shield. Distances are judged by the formula for two balls. */
#include "tests/support/commander.h"

#include "base/random.h"
#include "tests/support/allocations.h"
#include "tests/support/small_cell.h"

/* From START, the tip is at (1.05, 0). The elbow takes it along y. */
static const double SIDEWAYS[2 * JOINTS] = {0, 0, 0.9, 0, 0, 0};
static const double ASIDE[JOINTS] = {1, 1.8, 0};

static struct peer perception;

static faoc_refusal try_part(struct peer *peer, struct wire_edits part,
                             const faoc_scene_edit *edits, uint32_t count, uint32_t flags,
                             uint64_t expected)
{
    static double values[WIRE_MAX_SERVO_VALUES];
    struct wire_request head = pack_edits(part, edits, count, values);
    head.flags = flags;
    head.argument = expected;
    return rig_ask(rig, peer, head, values, NULL);
}

static faoc_refusal try_edits(const faoc_scene_edit *edits, uint32_t count)
{
    return try_part(&perception, (struct wire_edits){.total = count}, edits, count, 0, 0);
}

static faoc_shield_status edit(faoc_scene_edit one)
{
    accepted(try_edits(&one, 1));
    return rig->reply.shield;
}

static faoc_scene_edit ball_in_the_way(double y)
{
    return ball_at(0, (struct point){1.05, y}, 0.02);
}

static faoc_scene_edit removal(void)
{
    return (faoc_scene_edit){FAOC_EDIT_REMOVE, .name = "ball0"};
}

static faoc_scene_info scene_info(void)
{
    accepted(tell(&(struct peer){0}, WIRE_READ_SCENE, 0, 0));
    return rig->reply.scene.info;
}

static faoc_report report(void)
{
    accepted(tell(&(struct peer){0}, WIRE_STATUS, 0, 0));
    return rig->reply.report;
}

static faoc_shield_status shield_of_motion(void)
{
    faoc_shield_status status;
    memcpy(&status, (const char *)&rig->reply.motion + MOTION_SIZE(JOINTS), sizeof status);
    return status;
}

static faoc_refusal poll_wait(faoc_stage stage, uint64_t plan, bool *over)
{
    struct peer peer = {0};
    tell(&peer, WIRE_WAIT, stage, plan);
    service_poll_wait(&rig->service, &peer);
    *over = !peer.waiting.type;
    return rig->reply.head.refusal;
}

static double least_distance(const faoc_scene_edit *ball, uint64_t ticks)
{
    double least = INFINITY;
    for (; ticks > 0; ticks--) {
        rig_run(rig, 1);
        least = fmin(least, tip_distance(rig->stream.follower.states, ball));
    }
    return least;
}

static void begin_cell(const char *text, unsigned slowdown)
{
    rig = rig_create_slow(text, slowdown);
    perception = (struct peer){.process = 7, .authorised = true};
    take_command();
    rig_run(rig, 10);
    accepted(try_pose(WIRE_SYNC, START));
    rig_run(rig, 10);
}

static void servo_to(const double *pose)
{
    double values[WIRE_SERVO_WORDS + 1 + JOINTS] = {0};
    memcpy(values, &(struct wire_servo){.total = 1, .smoothing = -1}, sizeof(struct wire_servo));
    memcpy(values + WIRE_SERVO_WORDS + 1, pose, JOINTS * sizeof *pose);
    const struct wire_request head = {.type = WIRE_SERVO,
                                      .value_count = sizeof values / sizeof *values};
    accepted(rig_ask(rig, &commander, head, values, NULL));
}

/* Returns whether the shield changed the step. */
static bool step_both(faoc_planner *planner, const double *action)
{
    faoc_error error;
    faoc_shield_report expected;
    assert_ok(faoc_planner_step(planner, action, NULL, &error), error);
    assert_ok(faoc_planner_shield_report(planner, &expected, &error), error);
    const faoc_motion motion = accepted(try_step(action, 0, NULL));
    const faoc_shield_status status = shield_of_motion();
    assert_memory_equal(motion.end, faoc_planner_state(planner), JOINTS * sizeof *motion.end);
    require(status.scene == expected.scene && status.flags == expected.flags &&
            status.change == expected.change && status.deviation == expected.deviation &&
            status.clearance == expected.nearest.distance);
    assert_string_equal(status.nearest[1], faoc_scene_part_name(faoc_planner_scene(planner),
                                                                expected.nearest.parts[1]));
    assert_int_equal(!(motion.flags & FAOC_MOTION_SHIELDED), !(status.flags & FAOC_SHIELD_CHANGED));
    run_to(motion.start_tick);
    commands_warm_up(&rig->service.machine);
    return status.flags & FAOC_SHIELD_CHANGED;
}

TEST(the_daemon_decides_as_the_library_does_and_allocates_nothing)
{
    for (unsigned slowdown = 1; slowdown <= 3; slowdown += 2) {
        begin_cell(SMALL_CELL, slowdown);
        faoc_planner *planner = faoc_planner_clone(rig->planner, NULL);
        const uint64_t allocations = allocation_count();
        uint64_t seed = slowdown;
        uint64_t changed = 0;
        double action[2 * JOINTS];
        for (unsigned count = 0; count < CASES(1500); count++) {
            for (size_t i = 0; i < 2 * (size_t)JOINTS && count % 12 == 0; i++)
                action[i] = random_between(&seed, -1, 1);
            const struct point centre = {random_between(&seed, 0.5, 1.5),
                                         random_between(&seed, -0.5, 0.5)};
            const faoc_scene_edit ball = ball_at(count, centre, 0.08);
            if (count % 50 == 0 &&
                (!count || tip_distance(faoc_planner_state(planner), &ball) > 0.3)) {
                assert_int_equal(edit(ball).flags, 0);
                assert_int_equal(faoc_scene_apply(faoc_planner_scene(planner), &ball, NULL, NULL),
                                 FAOC_OK);
            }
            changed += step_both(planner, action);
        }
        assert_int_equal(allocation_count(), allocations);
        assert_int_equal(report().counters.shield_changed, changed);
        assert_int_equal(report().counters.fallbacks, 0);
        require(changed > 20 || CASE_DIVISOR > 1);
        faoc_planner_destroy(planner);
        end();
    }
}

enum {
    FIELD_BALLS = 20
};

static void run_among(const faoc_scene_edit *balls, uint64_t ticks)
{
    for (; ticks > 0; ticks--) {
        rig_run(rig, 1);
        for (size_t i = 0; i < FIELD_BALLS; i++)
            require(tip_distance(rig->stream.follower.states, &balls[i]) >= SMALL_MARGIN);
    }
}

/* Steps that swerve past a ball, and then a stop, a chunk or a move from inside the last. */
TEST(what_is_not_clear_from_inside_a_segment_waits_for_its_end)
{
    begin_cell(SMALL_CELL, 1);
    faoc_scene_edit balls[FIELD_BALLS];
    for (unsigned i = 0; i < FIELD_BALLS; i++) {
        const unsigned row = i / 5;
        balls[i] = ball_at(i, (struct point){0.6 + 0.2 * (i % 5), 0.2 * row - 0.3}, 0.01);
    }
    accepted(try_edits(balls, FIELD_BALLS));
    uint64_t seed = 1;
    for (int count = 0; count < CASES(6000); count++) {
        double action[2 * JOINTS];
        for (size_t i = 0; i < 2 * (size_t)JOINTS; i++)
            action[i] = random_between(&seed, -1, 1);
        for (uint64_t steps = 1 + random_below(&seed, 6); steps > 0; steps--)
            run_among(balls, accepted(try_step(action, 0, NULL)).start_tick - rig->clock);
        run_among(balls, random_below(&seed, SEGMENT - INTERVAL));
        if (count % 8 == 0)
            servo_to(START);
        else if (count % 8 > 1 || try_pose(WIRE_MOVE, START) != ACCEPTED)
            accepted(tell(&commander, WIRE_STOP, 0, 0));
        run_among(balls, 4 * (uint64_t)SEGMENT);
        accepted(tell(&commander, WIRE_STOP, 0, 0));
    }
    require(report().counters.shield_deferred > 10 || CASE_DIVISOR > 1);
    end();
}

TEST(a_new_scene_cuts_the_queue_at_the_first_step_that_it_blocks)
{
    begin_cell(SMALL_CELL, 1);
    faoc_motion steps[14];
    for (size_t i = 0; i < 14; i++)
        steps[i] = accepted(try_step(SIDEWAYS, FAOC_STEP_QUEUE, NULL));
    const faoc_scene_edit ball = ball_in_the_way(0.3);
    require(tip_of(steps[13].end).y > 0.3);
    const faoc_shield_status status = edit(ball);
    assert_int_equal(status.flags, FAOC_SHIELD_CHANGED | FAOC_SHIELD_BRAKED);
    assert_string_equal(status.blocked_by[1], "ball0");
    assert_int_equal(report().mode, FAOC_MODE_RUNNING);
    bool over;
    size_t kept = 0;
    while (poll_wait(FAOC_UNTIL_BEGUN, steps[kept].plan, &over) == ACCEPTED)
        kept++;
    refused(rig->reply.head.refusal, FAOC_REFUSAL_INTERRUPTED, "tip and ball0");
    assert_in_range(kept, 4, 11);
    const faoc_motion next = accepted(try_step(SIDEWAYS, FAOC_STEP_QUEUE, NULL));
    assert_int_equal(next.start_tick, steps[kept].start_tick);
    assert_int_equal(next.flags, FAOC_MOTION_CUT | FAOC_MOTION_SHIELDED);
    assert_false(accepted(try_step(SIDEWAYS, FAOC_STEP_QUEUE, NULL)).flags & FAOC_MOTION_CUT);
    require(least_distance(&ball, 1000) >= SMALL_MARGIN);
    assert_int_equal(report().counters.shield_cuts, 1);
    end();
}

TEST(on_hardware_the_steps_before_a_cut_end_with_their_client)
{
    begin_cell(SMALL_CELL, 1);
    for (size_t i = 0; i < 14; i++)
        accepted(try_step(SIDEWAYS, FAOC_STEP_QUEUE, NULL));
    edit(ball_in_the_way(0.3));
    rig->config->daemon.hardware = true;
    service_leave(&rig->service, &commander);
    rig->config->daemon.hardware = false;
    require(machine_newest(&rig->service.machine)->head.start_tick <= rig->clock + INTERVAL);
    end();
}

TEST(if_no_stop_clears_it_the_arm_brakes_at_once_and_says_so)
{
    begin_cell(SMALL_CELL, 1);
    faoc_motion motion = {0};
    for (int count = 0; count < 6; count++)
        run_to((motion = accepted(try_step(SIDEWAYS, 0, NULL))).start_tick);
    const double y = tip_of(rig->stream.follower.states).y;
    assert_true(edit(ball_in_the_way(y + 0.07)).flags & FAOC_SHIELD_UNPROVEN);
    const struct plan_head *stop = &machine_newest(&rig->service.machine)->head;
    assert_int_equal(stop->kind, PLAN_STOP);
    assert_int_equal(stop->start_tick, motion.start_tick + INTERVAL);
    assert_int_equal(report().counters.shield_unproven, 1);
    end();
}

TEST(a_move_is_refused_if_it_is_blocked_and_brakes_if_it_comes_to_be)
{
    begin_cell(SMALL_CELL, 1);
    const faoc_scene_edit ball = ball_in_the_way(0.4);
    edit(ball);
    refused(try_pose(WIRE_MOVE, ASIDE), FAOC_REFUSAL_INFEASIBLE, "tip and ball0");
    edit(removal());
    const faoc_motion move = accepted(try_pose(WIRE_MOVE, ASIDE));
    rig_run(rig, 50);
    assert_int_equal(edit(ball_at(1, (struct point){0.5, 0}, 0.1)).flags, 0);
    assert_int_equal(edit(ball).flags, FAOC_SHIELD_CHANGED | FAOC_SHIELD_BRAKED);
    bool over;
    refused(poll_wait(FAOC_UNTIL_PLAYED, move.plan, &over), FAOC_REFUSAL_INTERRUPTED, "ball0");
    require(least_distance(&ball, 1000) > 0.2);
    end();
}

TEST(blocked_servoing_says_so_and_goes_on_when_the_way_is_free)
{
    begin_cell(SMALL_CELL, 1);
    servo_to(ASIDE);
    rig_run(rig, 100);
    const faoc_scene_edit wall = {FAOC_EDIT_ADD,        FAOC_SHAPE_BOX,     .name = "ball0",
                                  .position = {1, 0.3}, .orientation = {1}, .size = {3, 0.002, 1}};
    assert_false(edit(wall).flags & FAOC_SHIELD_UNPROVEN);
    rig_run(rig, 600);
    bool over;
    accepted(poll_wait(FAOC_UNTIL_SERVOED, 0, &over));
    assert_false(over || (report().flags & FAOC_REPORT_BLOCKED));
    rig_run(rig, 3000);
    refused(poll_wait(FAOC_UNTIL_SERVOED, 0, &over), FAOC_REFUSAL_INFEASIBLE, "tip and ball0");
    assert_true(report().flags & FAOC_REPORT_BLOCKED);
    assert_close(0.299 - TIP_RADIUS - tip_of(rig->stream.follower.states).y, SMALL_MARGIN + 0.001,
                 0.001);
    edit(removal());
    for (over = false; !over; rig_run(rig, 1))
        accepted(poll_wait(FAOC_UNTIL_SERVOED, 0, &over));
    assert_close(rig->stream.follower.states[1].position, ASIDE[1], 1e-9);
    assert_false(report().flags & FAOC_REPORT_BLOCKED);
    end();
}

TEST(a_sync_to_an_arm_in_contact_ends_at_the_margin_and_a_pose_in_contact_is_held)
{
    begin_cell(SMALL_CELL "daemon: {tracking: {position_error: 0.05}}", 1);
    const faoc_scene_edit ball = ball_in_the_way(0.15);
    edit(ball);
    refused(try_pose(WIRE_SYNC, (double[]){1, 0.6, 0}), FAOC_REFUSAL_INFEASIBLE, "really there");
    const double touching[JOINTS] = {1, 0.4, 0};
    assert_true(accepted(try_pose(WIRE_SYNC, touching)).flags & FAOC_MOTION_SHIELDED);
    assert_close(least_distance(&ball, 1000), SMALL_MARGIN + 0.001, 1e-4);

    rig_restart(rig, false);
    take_command();
    accepted(try_pose(WIRE_SYNC, (double[]){1, 0.44, 0}));
    assert_close(shield_of_motion().clearance, -0.01, 1e-6);
    rig_run(rig, 10);
    refused(try_pose(WIRE_MOVE, ASIDE), FAOC_REFUSAL_INFEASIBLE, "nearer still");
    accepted(try_pose(WIRE_MOVE, START));
    require(least_distance(&ball, 1000) >= -0.01 - 1e-9);
    assert_close(rig->stream.follower.states[1].position, 0, 1e-9);
    end();
}

TEST(a_change_holds_whole_or_not_at_all)
{
    begin_cell(SMALL_CELL, 1);
    static faoc_scene_edit edits[FAOC_MAX_OBSTACLES + 1];
    for (unsigned i = 0; i <= FAOC_MAX_OBSTACLES; i++)
        edits[i] = ball_at(i, (struct point){3, i}, 0.1);
    const faoc_scene_info before = scene_info();
    edits[1].position[2] = NAN;
    refused(try_edits(edits, 3), FAOC_REFUSAL_VALUE,
            "edit 2 of 3: obstacle ball1: the position's z");
    edits[1].position[2] = 0;
    const struct wire_edits one = {.total = 1};
    refused(try_part(&(struct peer){0}, one, edits, 1, 0, 0), FAOC_REFUSAL_FORBIDDEN, "observe");
    refused(try_part(&perception, one, edits, 1, 0, 9), FAOC_REFUSAL_STALE, "number 1 by now");
    refused(try_part(&perception, one, edits, 2, 0, 0), FAOC_REFUSAL_MALFORMED, "no part");

    struct wire_edits part = {.total = FAOC_MAX_OBSTACLES + 1};
    for (; part.first < 256; part.first += 128)
        accepted(try_part(&perception, part, edits, 128, 0, 0));
    refused(try_part(&commander, part, edits, 65, 0, 0), FAOC_REFUSAL_INTERRUPTED, "another");
    refused(try_part(&perception, part, edits, 65, 0, 0), FAOC_REFUSAL_VALUE, "ball320");
    refused(try_part(&perception, part, edits, 65, 0, 0), FAOC_REFUSAL_INTERRUPTED, "again");
    require(scene_info().number == before.number && scene_info().hash == before.hash);

    part = (struct wire_edits){.total = 256};
    for (; part.first < 256; part.first += 128)
        accepted(try_part(&perception, part, edits, 128, 0, before.number));
    accepted(tell(&commander, WIRE_READ_SCENE, 0, 200));
    assert_int_equal(rig->reply.scene.count, 56);
    assert_memory_equal(rig->reply.scene.edits, edits + 200, 56 * sizeof *edits);
    accepted(try_part(&perception, (struct wire_edits){0}, NULL, 0, FAOC_SCENE_RESET, 0));
    require(scene_info().number == before.number + 257 && scene_info().hash == before.hash);
    end();

    begin(SMALL_ROBOT);
    refused(try_edits(edits, 1), FAOC_REFUSAL_UNSUPPORTED, "no 'shield'");
    end();
}

TEST(a_restart_keeps_the_scene_or_latches_a_fault)
{
    begin_cell(SMALL_CELL, 1);
    edit(ball_in_the_way(0.1));
    edit((faoc_scene_edit){FAOC_EDIT_ATTACH, .flags = FAOC_EDIT_IN_PLACE, .name = "ball0",
                           .link = "tip"});
    const faoc_scene_info changed = scene_info();
    assert_close(rig->reply.scene.edits[0].position[0], 0.05, 1e-12);
    for (int count = 0; count < 2; count++) {
        rig_restart(rig, false);
        require(scene_info().number == changed.number && scene_info().hash == changed.hash);
        assert_int_equal(report().fault, FAOC_FAULT_NONE);
    }
    struct scene_store *store = rig->scene_store;
    store->slots[store->changes & 1].edits[0].size[0] /= 2;
    rig->latch.fault = FAOC_FAULT_TRACKING;
    rig_restart(rig, false);
    assert_int_equal(report().fault, FAOC_FAULT_SCENE);
    assert_int_equal(scene_info().obstacles, 0);
    accepted(tell(&perception, WIRE_CLEAR, 0, 0));
    rig_restart(rig, false);
    assert_int_equal(report().fault, FAOC_FAULT_NONE);
    end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_daemon_decides_as_the_library_does_and_allocates_nothing),
        cmocka_unit_test(what_is_not_clear_from_inside_a_segment_waits_for_its_end),
        cmocka_unit_test(a_new_scene_cuts_the_queue_at_the_first_step_that_it_blocks),
        cmocka_unit_test(on_hardware_the_steps_before_a_cut_end_with_their_client),
        cmocka_unit_test(if_no_stop_clears_it_the_arm_brakes_at_once_and_says_so),
        cmocka_unit_test(a_move_is_refused_if_it_is_blocked_and_brakes_if_it_comes_to_be),
        cmocka_unit_test(blocked_servoing_says_so_and_goes_on_when_the_way_is_free),
        cmocka_unit_test(
            a_sync_to_an_arm_in_contact_ends_at_the_margin_and_a_pose_in_contact_is_held),
        cmocka_unit_test(a_change_holds_whole_or_not_at_all),
        cmocka_unit_test(a_restart_keeps_the_scene_or_latches_a_fault),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
