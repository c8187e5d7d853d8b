/* A kept path under the shield. Python's tests and the soaks have the rest. */
#include <faoc/servo.h>

#include "base/random.h"
#include "planner/core/planner.h"
#include "tests/support/allocations.h"
#include "tests/support/cell.h"
#include "tests/support/phrases.h"

enum {
    POINTS = FAOC_SERVO_MAX_TARGETS
};

struct trip {
    faoc_planner *planner;
    faoc_servo *servo;
    size_t joints;
    double time;
    double from[FAOC_MAX_JOINTS];
    double to[FAOC_MAX_JOINTS];
};

/* A line from mid-range, in the longest chunk and far too fast. */
static void set_out(struct trip *trip, const char *robot, uint64_t seed)
{
    static double times[POINTS];
    static double positions[POINTS * FAOC_MAX_JOINTS];
    *trip = (struct trip){.planner = cell_planner(robot)};
    trip->joints = faoc_planner_joints(trip->planner);
    trip->servo = faoc_servo_create(trip->planner, POINTS, NULL);
    for (size_t joint = 0; joint < trip->joints; joint++) {
        trip->from[joint] = faoc_planner_state(trip->planner)[joint].position;
        trip->to[joint] = trip->from[joint] + (joint ? random_between(&seed, -0.05, 0.05) : 0.9);
    }
    for (size_t point = 0; point < POINTS; point++) {
        const double share = (double)point / (POINTS - 1);
        times[point] = share / 10;
        for (size_t joint = 0; joint < trip->joints; joint++)
            positions[point * trip->joints + joint] =
                trip->from[joint] + share * (trip->to[joint] - trip->from[joint]);
    }
    require(faoc_servo_configure(trip->servo, 0, FAOC_SERVO_KEEP_PATH, NULL) == FAOC_OK);
    const faoc_chunk chunk = {POINTS, times, positions, NULL, 0};
    require(faoc_servo_merge(trip->servo, &chunk, 0, NULL) == FAOC_OK);
}

/* A ball where the arm's tip is, that far along the line. */
static void block(const struct trip *trip, double share)
{
    double pose[FAOC_MAX_JOINTS];
    double ends[BONES][2][3];
    for (size_t joint = 0; joint < trip->joints; joint++)
        pose[joint] = trip->from[joint] + share * (trip->to[joint] - trip->from[joint]);
    cell_bones(trip->planner, pose, ends);
    cell_apply(faoc_planner_scene(trip->planner),
               cell_obstacle("ball", FAOC_SHAPE_SPHERE, ends[BONES - 1][1], (double[3]){0.02}));
}

/* Stays on the line and clear, with no help from the shield. Returns the least room at the end. */
static double go_until(struct trip *trip, faoc_path_state state)
{
    faoc_path_progress progress = {0};
    double room = 0;
    for (int segment = 0; segment < 200 && (segment < 60 || progress.state != state); segment++) {
        require(faoc_planner_servo(trip->planner, trip->servo, trip->time, NULL, NULL) == FAOC_OK);
        trip->time += 0.032;
        faoc_servo_path_progress(trip->servo, trip->time, &progress);
        faoc_shield_report report;
        require(faoc_planner_shield_report(trip->planner, &report, NULL) == FAOC_OK);
        require(report.flags == 0);
        const faoc_state *states = faoc_planner_state(trip->planner);
        const double share = (states->position - trip->from[0]) / (trip->to[0] - trip->from[0]);
        double pose[FAOC_MAX_JOINTS];
        for (size_t joint = 0; joint < trip->joints; joint++) {
            pose[joint] = states[joint].position;
            require(fabs(trip->from[joint] + share * (trip->to[joint] - trip->from[joint]) -
                         pose[joint]) < 1e-9);
        }
        room = cell_room(trip->planner, trip->planner->scene, pose, 1);
        require(room >= 0);
    }
    assert_int_equal(progress.state, state);
    return room;
}

TEST(it_waits_on_the_path_before_an_obstacle_and_goes_on_when_that_is_gone)
{
    const char *robots[] = {"panda", "ur5e", "fr3", "ace"};
    for (uint64_t seed = 0; seed < 8; seed++) {
        struct trip trip;
        set_out(&trip, robots[seed % COUNT_OF(robots)], seed);
        block(&trip, seed < 4 ? 0.95 : 0.7);
        const uint64_t allocations = allocation_count();
        require(go_until(&trip, FAOC_PATH_BLOCKED) < 0.005);
        faoc_scene_clear(faoc_planner_scene(trip.planner));
        go_until(&trip, FAOC_PATH_FINISHED);
        assert_int_equal(allocation_count(), allocations);
        require(faoc_servo_finished(trip.servo, faoc_planner_state(trip.planner), trip.time));
        faoc_servo_destroy(trip.servo);
        faoc_planner_destroy(trip.planner);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_waits_on_the_path_before_an_obstacle_and_goes_on_when_that_is_gone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
