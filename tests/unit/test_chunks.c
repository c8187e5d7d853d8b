/* What becomes of a chunk's targets between the request and the motion. */
#include "tests/support/chunks.h"

static double position_of(size_t joint)
{
    return rig->stream.follower.states[joint].position;
}

TEST(a_stop_between_the_parts_of_a_chunk_discards_it)
{
    begin(SMALL_ROBOT);
    accepted(try_goal(FAR_POSE));
    rig_run(rig, 100);
    accepted(try_row(0, 2, 0.5, START));
    accepted(tell(&commander, WIRE_STOP, 0, 0));
    run_to_rest();
    const double stopped_at = position_of(2);
    refused(try_row(1, 2, 1, FAR_POSE), FAOC_REFUSAL_INTERRUPTED, "before the chunk was whole");
    rig_run(rig, 2000);
    assert_true(position_of(2) == stopped_at);
    end();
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stop_between_the_parts_of_a_chunk_discards_it),
        cmocka_unit_test(a_target_beyond_the_range_is_approached_as_one_at_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
