/* What becomes of a chunk's targets between the request and the motion. */
#include "tests/support/chunks.h"

static double position_of(size_t joint)
{
    return rig->stream.follower.states[joint].position;
}

TEST(a_stop_or_another_motion_between_the_parts_of_a_chunk_discards_it)
{
    const struct {
        bool servoing;
        enum wire_type between;
    } cases[] = {{false, WIRE_STOP}, {true, WIRE_STOP}, {true, WIRE_MOVE}};
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
        begin(SMALL_ROBOT);
        if (cases[index].servoing)
            accepted(try_goal(FAR_POSE));
        rig_run(rig, 100);
        accepted(try_row(0, 2, 0.5, START));
        accepted(tell(&commander, cases[index].between, 0, 0));
        run_to_rest();
        const double rest = position_of(2);
        refused(try_row(1, 2, 1, FAR_POSE), FAOC_REFUSAL_INTERRUPTED, "before the chunk was whole");
        rig_run(rig, 2000);
        assert_true(position_of(2) == rest);
        end();
    }
}

/* Takes the elbow to a target 2 s ahead, and gives how far it ever was the other way. */
static double elbow_retreat(double position, double velocity)
{
    begin(SMALL_ROBOT);
    const double rows[2][1 + 2 * JOINTS] = {{0, 1, 0, 0}, {2, 1, position, 0, 0, velocity, 0}};
    accepted(try_rows(
        (struct wire_request){.flags = WIRE_SERVO_VELOCITIES, .value_count = 2 * (1 + 2 * JOINTS)},
        (struct wire_servo){2, .smoothing = -1}, (const double *)rows));
    double retreat = 0;
    while (!query_at_rest(&rig->service.machine)) {
        rig_run(rig, 1);
        retreat = fmax(retreat, -position_of(1));
    }
    end();
    return retreat;
}

/* To arrive at speed, a joint takes a run-up. At the end of its range it can only arrive at rest.
 */
TEST(a_target_beyond_the_range_is_approached_as_one_at_rest)
{
    assert_true(elbow_retreat(1.5, 4) > 0.1);
    assert_close(elbow_retreat(2.5, 4), 0, 1e-3);
}

TEST(times_count_from_the_tick_that_the_chunk_names)
{
    begin(SMALL_ROBOT);
    rig_run(rig, 1000);
    const uint64_t observed = rig->clock - 500;
    double rows[21][1 + JOINTS];
    for (size_t index = 0; index < 21; index++) {
        const double time = 0.1 * (double)index;
        memcpy(rows[index], (double[]){time, 1, 0, fmax(0, time - 0.7)}, sizeof rows[index]);
    }
    accepted(try_rows((struct wire_request){.argument = observed, .value_count = 21 * (1 + JOINTS)},
                      (struct wire_servo){21, .smoothing = -1}, (const double *)rows));
    run_to(observed + 1500);
    assert_close(position_of(2), 0.8, 1e-3);
    end();
}

TEST(a_chunk_takes_over_from_a_step_or_a_stop_at_the_next_knot)
{
    begin(SMALL_ROBOT);
    const faoc_motion playing = gather_speed();
    assert_int_equal(accepted(try_goal(FAR_POSE)).start_tick, playing.start_tick + INTERVAL);
    /* The first has not begun, so the second replaces it. */
    assert_int_equal(accepted(try_goal(FAR_POSE)).start_tick, playing.start_tick + INTERVAL);
    rig_run(rig, 10 * SEGMENT + 2 * INTERVAL);
    const faoc_motion stop = accepted(tell(&commander, WIRE_STOP, 0, 0));
    assert_int_equal(accepted(try_goal(START)).start_tick, stop.start_tick);
    assert_int_equal(step().start_tick, stop.start_tick);
    end();
}

TEST(targets_from_before_another_motion_are_forgotten)
{
    begin(SMALL_ROBOT);
    accepted(try_goal(FAR_POSE));
    run_to_rest();
    accepted(try_pose(WIRE_MOVE, START));
    run_to_rest();
    accepted(try_row(0, 1, 1, (double[]){1, 0, -1}));
    while (!query_at_rest(&rig->service.machine)) {
        rig_run(rig, 1);
        assert_true(position_of(2) <= START[2]);
    }
    end();
}

TEST(a_required_state_comes_with_a_chunks_first_part)
{
    begin(SMALL_ROBOT "daemon: {state: {required: true}}");
    refused(try_row(0, 2, 0, START), FAOC_REFUSAL_MALFORMED, "state.required");
    double values[WIRE_SERVO_WORDS + 1 + JOINTS] = {[WIRE_SERVO_WORDS + 1] = START[0]};
    memcpy(values, &(struct wire_servo){2, .smoothing = -1}, sizeof(struct wire_servo));
    const struct wire_request head = {
        .type = WIRE_SERVO, .value_count = sizeof values / sizeof *values, .state_count = 157};
    accepted(rig_ask(rig, &commander, head, values, (double[157]){START[0]}));
    accepted(try_row(1, 2, 1, FAR_POSE));
    run_to_rest();
    assert_true(position_of(2) == FAR_POSE[2]);
    end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stop_or_another_motion_between_the_parts_of_a_chunk_discards_it),
        cmocka_unit_test(a_target_beyond_the_range_is_approached_as_one_at_rest),
        cmocka_unit_test(times_count_from_the_tick_that_the_chunk_names),
        cmocka_unit_test(a_chunk_takes_over_from_a_step_or_a_stop_at_the_next_knot),
        cmocka_unit_test(targets_from_before_another_motion_are_forgotten),
        cmocka_unit_test(a_required_state_comes_with_a_chunks_first_part),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
