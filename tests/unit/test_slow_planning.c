/* A daemon that takes longer to make a plan than its lead allows. */
#include "tests/support/chunks.h"

static uint64_t planning_ticks;

/* The clock passes while a plan is made, so the reading at its commit is that much later. */
static void take_time(__attribute__((unused)) void *context)
{
    if (atomic_load(&rig->ring.header->written) != ring_plans(&rig->ring).last)
        ring_claim(&rig->ring, rig->clock += planning_ticks);
}

TEST(a_step_aims_further_ahead_until_it_is_in_time)
{
    begin(SMALL_ROBOT);
    planning_ticks = 3;
    rig->after_clock_read = take_time;
    const faoc_motion motion = step();
    rig->after_clock_read = NULL;
    assert_in_range(motion.start_tick, rig->clock, rig->clock + 4 * planning_ticks);
    accepted(tell(&commander, WIRE_STATUS, 0, 0));
    assert_in_range(rig->reply.report.counters.races, 1, 7);
    end();
}

static void outrun(void)
{
    planning_ticks = 200;
    rig->after_clock_read = take_time;
}

TEST(a_request_that_is_never_in_time_is_refused_and_moves_nothing)
{
    begin(SMALL_ROBOT);
    outrun();
    refused(try_step(FORWARD, 0, NULL), FAOC_REFUSAL_BUSY, "outran");
    refused(try_pose(WIRE_MOVE, FAR_POSE), FAOC_REFUSAL_BUSY, "outran");
    refused(try_goal(FAR_POSE), FAOC_REFUSAL_BUSY, "outran");
    rig->after_clock_read = NULL;
    rig_run(rig, 100);
    assert_true(rig->stream.follower.states[2].position == START[2]);
    end();
}

TEST(a_chunk_that_could_not_be_planned_at_once_is_still_followed)
{
    begin(SMALL_ROBOT);
    accepted(try_goal(FAR_POSE));
    rig_run(rig, 100);
    outrun();
    accepted(try_goal(START));
    rig->after_clock_read = NULL;
    run_to_rest();
    assert_true(rig->stream.follower.states[2].position == START[2]);
    end();
}

TEST(a_stall_of_fifty_milliseconds_just_after_a_request_brakes_nothing)
{
    for (int servoes = 0; servoes <= 1; servoes++) {
        begin(SMALL_ROBOT "planner: {intervals: 3}");
        accepted(servoes ? try_goal(FAR_POSE) : try_pose(WIRE_MOVE, FAR_POSE));
        rig->clock += 50;
        rig_emit(rig);
        assert_int_equal(rig->stream.follower.flags, FAOC_SETPOINT_VALID);
        end();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_aims_further_ahead_until_it_is_in_time),
        cmocka_unit_test(a_request_that_is_never_in_time_is_refused_and_moves_nothing),
        cmocka_unit_test(a_chunk_that_could_not_be_planned_at_once_is_still_followed),
        cmocka_unit_test(a_stall_of_fifty_milliseconds_just_after_a_request_brakes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
