/* A reader that has lost the daemon's line of plans takes a new one only where that is no jump. */
#include "tests/support/commander.h"

static struct watched reader;

/* It rests at START, and knows none of the daemon's plans. */
static void begin_detached(void)
{
    begin(SMALL_ROBOT);
    watched_create(&reader, rig, false);
    require(watched_read(&reader, &rig->ring, rig->clock, true));
    follower_hold(&reader.follower);
}

static void end_reading(void)
{
    assert_kept_limits(&reader);
    follower_destroy(&reader.follower);
    rig_destroy(rig);
}

/* Publishes a plan in which the wheel starts from `start`, and is at rest within the limits. */
static void publish_wheel(faoc_state start, const double *jerks, size_t count)
{
    struct timeline *timeline = &rig->service.machine.publisher.timeline;
    struct plan *plan = calloc(1, rig->ring.slots.slot_size);
    require(plan);
    const uint64_t tick = rig->clock, rest = tick + count * INTERVAL;
    *plan = (struct plan){.head = {.id = timeline_next_id(timeline),
                                   .parent = timeline->newest->head.id,
                                   .start_tick = tick,
                                   .end_tick = rest,
                                   .rest_tick = rest,
                                   .last_rest_tick = tick,
                                   .kind = PLAN_ACTION,
                                   .piece_count = (uint32_t)(JOINTS + count)},
                          .counts = {1, 1, (uint8_t)(1 + count)}};
    plan->pieces[0].start.position = START[0];
    for (size_t knot = 0; knot < count; knot++) {
        plan->pieces[2 + knot] = (faoc_piece){knot, start, jerks[knot]};
        start = faoc_state_after(start, jerks[knot], INTERVAL / rig->robot.rate);
    }
    plan->pieces[2 + count] = (faoc_piece){.first_knot = count, .start.position = start.position};
    require(guard_admits(&reader.follower.guard, plan) && timeline_commit(timeline, plan));
    free(plan);
}

/* Each plan says that it starts from rest, as one of a faulty daemon might. */
TEST(a_reader_at_rest_takes_a_plan_only_if_that_starts_at_rest_where_it_is)
{
    const double jerk = 1000, time = INTERVAL / 1000.0;
    const struct {
        faoc_state start;
        double jerks[4];
        bool taken;
    } plans[] = {
        {{0, 0, 0}, {jerk, -jerk, -jerk, jerk}, true},
        {{1e-12, 0, 0}, {jerk, -jerk, -jerk, jerk}, false},
        {{0, jerk * time * time, 0}, {-jerk, jerk}, false},
        {{0, 0, jerk * time}, {-1.5 * jerk, 0.5 * jerk}, false},
    };
    for (size_t index = 0; index < sizeof plans / sizeof *plans; index++) {
        begin_detached();
        publish_wheel(plans[index].start, plans[index].jerks, 4);
        for (uint64_t tick = rig->clock + 1; tick < rig->clock + 2 * SEGMENT; tick++) {
            const unsigned flags = watched_read(&reader, &rig->ring, tick, true);
            assert_int_equal(flags & FAOC_SETPOINT_DETACHED,
                             plans[index].taken ? 0 : FAOC_SETPOINT_DETACHED);
            assert_int_equal(reader.follower.states[2].position != START[2], plans[index].taken);
        }
        end_reading();
    }
}

TEST(a_reader_of_a_retired_ring_plays_its_stop_and_is_detached)
{
    begin(SMALL_ROBOT);
    watched_create(&reader, rig, false);
    require(watched_read(&reader, &rig->ring, rig->clock, true));
    const faoc_motion last = step();
    require(watched_read(&reader, &rig->ring, last.start_tick, true));
    require(watched_read(&reader, &rig->ring, last.start_tick + 1, true));
    timeline_retire(&rig->ring);
    assert_int_equal(ring_latched(&rig->ring), FAOC_SETPOINT_DETACHED);
    /* A reader of version 0.1 does not look at that flag. */
    for (uint64_t tick = last.start_tick + 2; tick <= last.rest_tick; tick++)
        assert_true(watched_read(&reader, &rig->ring, tick, true) & FAOC_SETPOINT_DETACHED);
    assert_true(reader.follower.flags & FAOC_SETPOINT_AT_REST);
    end_reading();
}

TEST(a_plan_whose_ticks_are_out_of_order_is_refused_though_its_checksum_is_right)
{
    begin_detached();
    publish_wheel((faoc_state){0}, (double[]){1000, -1000, -1000, 1000}, 4);
    struct plan *plan = reader.follower.spare;
    require(slots_get(&rig->ring.slots, ring_plans(&rig->ring).last, JOINTS, plan));
    plan->head.end_tick = plan->head.rest_tick + 1;
    plan->head.checksum = guard_checksum(plan);
    slots_put(&rig->ring.slots, plan);
    assert_true(watched_read(&reader, &rig->ring, rig->clock + 1, true) & FAOC_SETPOINT_DETACHED);
    end_reading();
}

/* No move is short enough to make up such a difference. */
TEST(a_reader_rejoins_across_the_rounding_of_its_joints_range)
{
    begin_detached();
    reader.follower.states[1].position = 4e-16;
    follower_hold(&reader.follower);
    assert_false(watched_read(&reader, &rig->ring, rig->clock + 1, true) & FAOC_SETPOINT_DETACHED);
    end_reading();
}

TEST(a_ring_is_not_inherited_by_a_daemon_of_other_limits_or_another_grid_or_clock)
{
    begin(SMALL_ROBOT);
    const faoc_robot same = rig->robot;
    faoc_robot others[] = {same, same, same, same, same};
    others[0].fingerprint++;
    others[1].rate += 1;
    others[2].interval_ticks *= 2;
    others[3].intervals++;
    others[4].flags = FAOC_ROBOT_EXTERNAL_CLOCK;
    for (size_t index = 0; index < sizeof others / sizeof *others; index++) {
        rig->robot = others[index];
        assert_false(rig_can_inherit(rig));
    }
    rig->robot = same;
    assert_true(rig_can_inherit(rig));
    end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reader_at_rest_takes_a_plan_only_if_that_starts_at_rest_where_it_is),
        cmocka_unit_test(a_reader_of_a_retired_ring_plays_its_stop_and_is_detached),
        cmocka_unit_test(
            a_plan_whose_ticks_are_out_of_order_is_refused_though_its_checksum_is_right),
        cmocka_unit_test(a_reader_rejoins_across_the_rounding_of_its_joints_range),
        cmocka_unit_test(
            a_ring_is_not_inherited_by_a_daemon_of_other_limits_or_another_grid_or_clock),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
