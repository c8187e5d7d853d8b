#include "tests/support/path_loop.h"
#include "tests/support/unit.h"

#include <string.h>

#include <faoc/path.h>
#include <faoc/servo.h>

#include "base/random.h"
#include "bench/harness/robots.h"
#include "planner/core/planner.h"
#include "tests/support/allocations.h"
#include "tests/support/gentle_loop.h"
#include "tests/support/wild_targets.h"

#define SEGMENT 0.032

enum {
    BOUNDED,
    CONTINUOUS,
    LOCKED,
    ENVELOPED,
    JOINTS
};

static faoc_error error;
static faoc_planner *planner;
static faoc_servo *servo;

static int create_planner(__attribute__((unused)) void **fixture)
{
    struct planner_spec spec = robot_of_one_joint(-1, 2, 2, 12, 600);
    spec.joint_count = JOINTS;
    for (size_t joint = 1; joint < JOINTS; joint++)
        spec.joints[joint] = spec.joints[0];
    spec.joints[CONTINUOUS].min_position = -INFINITY;
    spec.joints[CONTINUOUS].max_position = INFINITY;
    spec.joints[LOCKED].min_position = spec.joints[LOCKED].max_position = 0.25;
    spec.joints[ENVELOPED].envelope = (struct velocity_envelope){6, 0.2, -1.01, 2.01};
    planner = robot_planner(&spec);
    servo = faoc_servo_create(planner, FAOC_SERVO_MAX_TARGETS, NULL);
    return !servo;
}

static int destroy_planner(__attribute__((unused)) void **fixture)
{
    faoc_servo_destroy(servo);
    faoc_planner_destroy(planner);
    return 0;
}

static void start_at(const double *pose, double smoothing, unsigned flags)
{
    faoc_state states[JOINTS] = {{0}};
    for (size_t joint = 0; joint < JOINTS; joint++)
        states[joint].position = pose[joint];
    assert_ok(faoc_planner_reset(planner, states, &error), error);
    faoc_servo_clear(servo);
    assert_ok(faoc_servo_configure(servo, smoothing, flags, &error), error);
}

static void aim_at(const double *pose, double time, double now)
{
    const faoc_chunk chunk = {1, &time, pose, .velocities = NULL};
    assert_ok(faoc_servo_merge(servo, &chunk, now, &error), error);
}

static void step(double time)
{
    assert_ok(faoc_planner_servo(planner, servo, time, NULL, &error), error);
}

static void draw_pose(uint64_t *seed, const double *near, double share, double *pose)
{
    for (size_t joint = 0; joint < JOINTS; joint++) {
        const double far = joint == CONTINUOUS ? random_between(seed, -3, 3)
                                               : robot_rest_position(planner, joint, seed);
        pose[joint] = share < 1 ? near[joint] + share * (far - near[joint]) : far;
    }
}

/* Steps until it has finished, checks that no knot leaves the box, and returns the time at rest. */
static double run_between(const double *start, const double *goal, double time)
{
    double at_rest = time;
    for (int count = 0; !faoc_servo_finished(servo, planner->states, time); count++) {
        require(count < 300);
        step(time);
        for (size_t knot = 0; knot <= 4; knot++) {
            for (size_t joint = 0; joint < JOINTS; joint++) {
                const faoc_piece *piece = faoc_planner_segment(planner, joint) + knot;
                assert_close(piece->start.position, (start[joint] + goal[joint]) / 2,
                             fabs(goal[joint] - start[joint]) / 2 + 1e-14);
                if (piece->jerk != 0)
                    at_rest = fmax(at_rest, time + (double)(knot + 1) * SEGMENT / 4);
            }
        }
        time += SEGMENT;
    }
    return at_rest;
}

TEST(a_held_target_is_reached_exactly_without_overshoot_and_in_time)
{
    faoc_path *path = faoc_path_create(planner, NULL);
    uint64_t seed = 1;
    for (int trial = 0; trial < 400; trial++) {
        double start[JOINTS];
        double goal[JOINTS];
        draw_pose(&seed, (double[JOINTS]){0}, 1, start);
        draw_pose(&seed, start, exp(random_between(&seed, -16, 4)), goal);
        const bool quickest = trial % 2;
        start_at(start, quickest ? 0 : FAOC_SERVO_DEFAULT_SMOOTHING, 0);
        assert_ok(faoc_planner_plan_move(planner, NULL, goal, path, &error), error);
        aim_at(goal, 0, 0);
        const double late =
            run_between(start, goal, 0) - (double)faoc_path_intervals(path) * SEGMENT / 4;
        require(late <= (quickest ? SEGMENT + 1e-9 : 0.45));
    }
    faoc_path_destroy(path);
    assert_int_equal(faoc_planner_fallbacks(planner), 0);
}

static void chunk_with_jump(const double *start, const double *goal)
{
    double times[40];
    double positions[40][JOINTS];
    for (size_t i = 0; i < 40; i++) {
        times[i] = (double)i / 30;
        memcpy(positions[i], i < 20 ? start : goal, sizeof *positions);
    }
    const faoc_chunk chunk = {40, times, positions[0], .velocities = NULL};
    assert_ok(faoc_servo_merge(servo, &chunk, 0, &error), error);
}

TEST(a_jump_that_is_known_ahead_does_not_ring)
{
    uint64_t seed = 2;
    for (int trial = 0; trial < 100; trial++) {
        double start[JOINTS];
        double goal[JOINTS];
        draw_pose(&seed, (double[JOINTS]){0}, 1, start);
        draw_pose(&seed, start, exp(random_between(&seed, -12, 1)), goal);
        start_at(start, trial % 2 ? 0 : FAOC_SERVO_DEFAULT_SMOOTHING, 0);
        chunk_with_jump(start, goal);
        run_between(start, goal, 0);
    }
}

TEST(joints_in_step_follow_a_straight_line)
{
    const double start[JOINTS] = {-0.9, 0, 0.25, 0.5};
    const double goal[JOINTS] = {1.5, -0.3, 0.25, 0.6};
    for (int variant = 0; variant < 4; variant++) {
        start_at(start, variant & 1 ? 0 : FAOC_SERVO_DEFAULT_SMOOTHING, FAOC_SERVO_IN_STEP);
        if (variant & 2)
            chunk_with_jump(start, goal);
        else
            aim_at(goal, 0, 0);
        for (int count = 0; count < 100; count++) {
            step(count * SEGMENT);
            const double share = (planner->states[0].position - start[0]) / (goal[0] - start[0]);
            for (size_t joint = 1; joint < JOINTS; joint++)
                assert_close(planner->states[joint].position,
                             start[joint] + share * (goal[joint] - start[joint]), 1e-9);
        }
        require(faoc_servo_finished(servo, planner->states, 100 * SEGMENT));
    }
}

TEST(a_start_outside_the_range_is_eased_in_and_a_locked_joint_stays)
{
    const double start[JOINTS] = {2.05, 0, 0.255, -1.03};
    const double goal[JOINTS] = {1, 1, 0.25, 0};
    start_at(start, 0, 0);
    aim_at(goal, 0, 0);
    step(0);
    require(planner->states[BOUNDED].velocity < 0 && planner->states[BOUNDED].velocity >= -0.2);
    run_between(start, goal, SEGMENT);
    require(planner->states[LOCKED].position == 0.255);
    assert_int_equal(faoc_planner_fallbacks(planner), 0);
}

TEST(a_continuous_joint_rests_short_of_its_bound)
{
    double range[2];
    faoc_servo_range(servo, CONTINUOUS, range);
    require(range[1] > 1000 && range[1] < planner->robot->joints[CONTINUOUS].limits.position_bound);
    start_at((double[]){0, range[1] - 2, 0.25, 0}, FAOC_SERVO_DEFAULT_SMOOTHING, 0);
    const uint64_t clamped = faoc_servo_clamped(servo);
    for (int count = 0; count < 100; count++) {
        const double time = count * SEGMENT;
        aim_at((double[]){0, range[1] - 2 + 2 * time, 0.25, 0}, time, time);
        step(time);
    }
    require(planner->states[CONTINUOUS].position == range[1]);
    assert_int_equal(faoc_servo_clamped(servo) - clamped, 68);
}

static void stream_wave(int first, int end)
{
    for (int count = first; count < end; count++) {
        const double time = count * SEGMENT;
        aim_at((double[]){sin(time), time, 0.25, sin(2 * time) / 2}, time, time);
        step(time);
    }
}

TEST(a_segment_depends_on_no_earlier_one_and_allocates_nothing)
{
    start_at((double[]){0, 0, 0.25, 0}, FAOC_SERVO_DEFAULT_SMOOTHING, 0);
    const uint64_t allocations = allocation_count();
    stream_wave(0, 30);
    faoc_state from[JOINTS];
    faoc_state end[JOINTS];
    memcpy(from, planner->states, sizeof from);
    step(30 * SEGMENT);
    memcpy(end, planner->states, sizeof end);
    for (int count = 31; count < 50; count++)
        step(count * SEGMENT);
    assert_int_equal(allocation_count(), allocations);

    faoc_servo *clone = faoc_servo_clone(servo, NULL);
    faoc_servo_clear(servo);
    assert_ok(faoc_planner_reset(planner, from, &error), error);
    assert_ok(faoc_planner_servo(planner, clone, 30 * SEGMENT, NULL, &error), error);
    assert_memory_equal(planner->states, end, sizeof end);
    faoc_servo_destroy(clone);
}

TEST(after_a_pause_the_way_to_a_future_target_starts_now)
{
    start_at((double[]){0, 0, 0.25, 0}, FAOC_SERVO_DEFAULT_SMOOTHING, 0);
    aim_at((double[]){0, 0, 0.25, 0}, 0, 0);
    aim_at((double[]){1, 0, 0.25, 0}, 100 + 64 * SEGMENT, 100);
    for (int count = 0; count < 32; count++)
        step(100 + count * SEGMENT);
    assert_close(planner->states[BOUNDED].position, 0.5, 1e-4);
}

static void assert_refused(faoc_status status, const char *phrase)
{
    require(status != FAOC_OK);
    if (!strstr(error.message, phrase))
        fail_because("'%s' lacks '%s'", error.message, phrase);
}

TEST(a_refused_chunk_changes_nothing)
{
    faoc_servo *small = faoc_servo_create(planner, 2, NULL);
    double times[3] = {0};
    const double positions[3 * JOINTS] = {0};
    faoc_chunk chunk = {1, times, positions, .velocities = NULL};
    while (faoc_servo_room(small, 5) > 0) {
        times[0] = fmax(times[0], 5) + 0.01;
        assert_ok(faoc_servo_merge(small, &chunk, 5, &error), error);
    }
    double before[1000];
    double after[1000];
    const size_t size = faoc_servo_save(small, before, 1000);
    times[0] += 0.01;
    assert_refused(faoc_servo_merge(small, &chunk, 5, &error), "too many targets are waiting");
    assert_refused(faoc_servo_merge(small, &chunk, 4, &error), "time runs backwards");
    assert_refused(faoc_servo_merge(small, &chunk, NAN, &error), "the present time is NaN");
    chunk.count = 3;
    assert_refused(faoc_servo_merge(small, &chunk, 6, &error), "from 1 to 2");
    assert_refused(faoc_servo_load(small, before, size - 1, &error), "damaged");
    assert_int_equal(faoc_servo_save(small, after, 1000), size);
    assert_memory_equal(before, after, size * sizeof *before);
    chunk.count = 1;
    assert_ok(faoc_servo_merge(small, &chunk, 6, &error), error);
    faoc_servo_destroy(small);
}

static void soak(faoc_planner *soaked, uint64_t seed, uint64_t segments)
{
    static struct wild_result result;
    wild_targets_run(soaked, seed, segments, &result);
    if (chain_fault(&result.findings))
        fail_because("seed %d: %s", (int)seed, chain_fault(&result.findings));
    require(result.rests > 0 && result.stops > 0 && result.actions > 0 && result.restarts > 0);
}

TEST(wild_targets_break_no_limit)
{
    assert_ok(faoc_planner_reset(planner, NULL, &error), error);
    soak(planner, 1, 15000);
    /* A range of a fraction of one interval's reach, coarse positions, and steep envelopes. */
    const uint64_t numbers[] = {15, 20, 90, 93, 163, 211};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        uint64_t seed = numbers[i];
        const struct planner_spec spec = robot_at_random(&seed);
        faoc_planner *odd = robot_planner(&spec);
        soak(odd, numbers[i], 1500);
        faoc_planner_destroy(odd);
    }
}

TEST(kept_paths_pass_the_guard_and_are_not_left)
{
    static struct chain_findings findings;
    for (uint64_t number = 0; number < CASES(12); number++) {
        uint64_t seed = number / 2;
        const struct planner_spec spec = robot_at_random(&seed);
        faoc_planner *odd = number < 2 ? planner : robot_planner(&spec);
        faoc_state states[FAOC_MAX_JOINTS] = {{0}};
        for (size_t joint = 0; joint < faoc_planner_joints(odd); joint++)
            states[joint].position = robot_rest_position(odd, joint, &seed);
        assert_ok(faoc_planner_reset(odd, states, &error), error);
        const uint64_t paths = path_loop_run(odd, number % 2, number, 2000, &findings);
        if (chain_fault(&findings))
            fail_because("case %d: %s", (int)number, chain_fault(&findings));
        require(paths > 1);
        if (odd != planner)
            faoc_planner_destroy(odd);
    }
}

static void soak_gently(faoc_planner *soaked, uint64_t seed, uint64_t plans)
{
    static struct chain_findings findings;
    const uint64_t motions = gentle_loop_run(soaked, seed, plans, &findings);
    if (chain_fault(&findings))
        fail_because("seed %d: %s", (int)seed, chain_fault(&findings));
    require(motions > 1);
}

TEST(gentle_motions_pass_the_guard_and_end_on_their_goal)
{
    assert_ok(faoc_planner_reset(planner, NULL, &error), error);
    soak_gently(planner, 1, CASES(30000));
    for (uint64_t number = 0; number < CASES(14); number++) {
        uint64_t seed = number;
        const struct planner_spec spec = robot_at_random(&seed);
        faoc_planner *odd = robot_planner(&spec);
        soak_gently(odd, number, 4000);
        faoc_planner_destroy(odd);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_held_target_is_reached_exactly_without_overshoot_and_in_time),
        cmocka_unit_test(a_jump_that_is_known_ahead_does_not_ring),
        cmocka_unit_test(joints_in_step_follow_a_straight_line),
        cmocka_unit_test(a_start_outside_the_range_is_eased_in_and_a_locked_joint_stays),
        cmocka_unit_test(a_continuous_joint_rests_short_of_its_bound),
        cmocka_unit_test(a_segment_depends_on_no_earlier_one_and_allocates_nothing),
        cmocka_unit_test(after_a_pause_the_way_to_a_future_target_starts_now),
        cmocka_unit_test(a_refused_chunk_changes_nothing),
        cmocka_unit_test(wild_targets_break_no_limit),
        cmocka_unit_test(kept_paths_pass_the_guard_and_are_not_left),
        cmocka_unit_test(gentle_motions_pass_the_guard_and_end_on_their_goal),
    };
    return cmocka_run_group_tests(tests, create_planner, destroy_planner);
}
