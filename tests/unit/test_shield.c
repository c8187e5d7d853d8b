/* The shield, on an arm of capsules whose distances are judged by brute force. */
#include <stdio.h>

#include <faoc/servo.h>

#include "base/random.h"
#include "bench/harness/exploring.h"
#include "bench/harness/robots.h"
#include "planner/core/planner.h"
#include "tests/support/allocations.h"
#include "tests/support/cell.h"
#include "tests/support/phrases.h"
#include "tests/support/plan_chain.h"

/* The judge's own rounding. */
#define JUDGED 1e-9

static faoc_planner *furnished(const char *robot)
{
    faoc_planner *planner = cell_planner(robot);
    cell_furnish(faoc_planner_scene(planner));
    return planner;
}

static faoc_shield_report report_of(faoc_planner *planner)
{
    faoc_shield_report report;
    require(faoc_planner_shield_report(planner, &report, NULL) == FAOC_OK);
    return report;
}

static void read_pose(const faoc_planner *planner, const faoc_state *states, double *pose)
{
    for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++)
        pose[joint] = states[joint].position;
}

static double room_at(const faoc_planner *planner, const faoc_state *states, double cap)
{
    double pose[FAOC_MAX_JOINTS];
    read_pose(planner, states, pose);
    return cell_room(planner, planner->scene, pose, cap);
}

/* The least room in the plan's first `ticks`, at `fineness` samples to a tick. */
static double room_in_plan(const faoc_planner *planner, const struct plan *plan, uint64_t ticks,
                           uint64_t fineness, double cap)
{
    faoc_grid grid = faoc_planner_grid(planner);
    grid = (faoc_grid){grid.rate * (double)fineness, grid.interval_ticks * fineness};
    for (uint64_t sample = 0; sample <= ticks * fineness; sample++) {
        faoc_state states[FAOC_MAX_JOINTS] = {{0}};
        const faoc_piece *pieces = plan->pieces;
        for (size_t joint = 0; joint < faoc_planner_joints(planner);
             pieces += plan->counts[joint++])
            states[joint] = faoc_spline_at_tick(pieces, plan->counts[joint], grid, sample);
        cap = room_at(planner, states, cap);
    }
    return cap;
}

static uint64_t whole(const struct plan *plan)
{
    return plan->head.rest_tick - plan->head.start_tick;
}

static double room_in_segment(const faoc_planner *planner, double cap)
{
    for (uint64_t tick = 1; tick <= faoc_planner_segment_ticks(planner); tick++) {
        faoc_state states[FAOC_MAX_JOINTS] = {{0}};
        for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++)
            states[joint] = faoc_spline_at_tick(faoc_planner_segment(planner, joint),
                                                faoc_planner_intervals(planner) + 1,
                                                faoc_planner_grid(planner), tick);
        cap = room_at(planner, states, cap);
    }
    return cap;
}

static void end_chain(struct plan_chain *chain)
{
    chain_finish(chain);
    chain_destroy(chain);
    if (chain_fault(chain->findings))
        fail_because("%s", chain_fault(chain->findings));
}

static void explore_with(const char *robot, int steps)
{
    faoc_planner *planner = furnished(robot);
    struct plan_chain chain;
    struct chain_findings findings;
    chain_create(&chain, planner, &findings);
    struct policy policy = {.seed = 1};
    int changed = 0;
    int braked = 0;
    double room = 1;
    for (int step = 0; step < steps; step++) {
        const uint64_t allocations = allocation_count();
        assert_ok(chain_plan(&chain, PLAN_ACTION, explore(&policy), 0), chain.error);
        const faoc_shield_report report = report_of(planner);
        assert_int_equal(allocation_count(), allocations);
        require(!(report.flags & FAOC_SHIELD_UNPROVEN));
        assert_close(report.nearest.distance - report.nearest.margin,
                     room_at(planner, planner->states, 1), 1e-8);
        changed += report.change > 0;
        braked += (report.flags & FAOC_SHIELD_BRAKED) != 0;
        room = room_in_plan(planner, chain.plan, faoc_planner_segment_ticks(planner), 3, room);
        if (report.change > 0 || step % 4 == 0)
            room = room_in_plan(planner, chain.plan, whole(chain.plan), 1, room);
        if (room < -JUDGED)
            fail_because("%s: step %d comes %g m inside a margin", robot, step, -room);
        chain_play(&chain, faoc_planner_intervals(planner));
    }
    if (changed < steps / 20 || braked > steps / 50 || room > 1e-3)
        fail_because("%s: %d changed, %d braked, room %g", robot, changed, braked, room);
    end_chain(&chain);
    faoc_planner_destroy(planner);
}

TEST(no_plan_of_an_exploring_policy_comes_within_a_margin)
{
    const char *robots[] = {"panda", "fr3", "ur5e", "ace"};
    for (size_t i = 0; i < COUNT_OF(robots); i++)
        explore_with(robots[i], 200 + CASES(500));
}

static void aim(faoc_servo *servo, double time, const double *pose)
{
    const faoc_chunk chunk = {.count = 1, .times = &time, .positions = pose};
    require(faoc_servo_merge(servo, &chunk, time, NULL) == FAOC_OK);
}

/* The arm's eight bones share these four: a continuous joint, a slow one and two that are quick. */
#define ODD_JOINTS                                                                                 \
    "joint_limits:\n"                                                                              \
    "  a: {has_position_limits: false, max_velocity: 5, max_acceleration: 30, max_jerk: 2000}\n"   \
    "  b: {min_position: -2, max_position: 2, max_velocity: 3, max_acceleration: 10, max_jerk: "   \
    "8}\n"                                                                                         \
    "  c: {min_position: -3, max_position: 3, max_velocity: 9, max_acceleration: 90, max_jerk: "   \
    "5000}\n"                                                                                      \
    "  d: {min_position: 9, max_position: 11, max_velocity: 1, max_acceleration: 4, max_jerk: "    \
    "300}\n"

/* Spells of exploring take turns with targets that creep, which lean on what is in their way. */
static void explore_and_creep(faoc_planner *planner, const char *settings)
{
    faoc_servo *servo = faoc_servo_create(planner, 1, NULL);
    const double period =
        (double)faoc_planner_segment_ticks(planner) / faoc_planner_grid(planner).rate;
    struct policy policy = {.seed = 5};
    double pose[FAOC_MAX_JOINTS];
    int changed = 0;
    for (int step = 0; step < 240 + CASES(400); step++) {
        const bool creeps = step / 60 % 2;
        if (step % 60 == 0)
            read_pose(planner, planner->states, pose);
        for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++)
            pose[joint] += 0.2 * period * policy.held[joint];
        aim(servo, period * step, pose);
        faoc_error error;
        assert_ok(creeps ? faoc_planner_servo(planner, servo, period * step, NULL, &error)
                         : faoc_planner_step(planner, explore(&policy), NULL, &error),
                  error);
        const double room = room_in_segment(planner, 0);
        if (room < -JUDGED || planner->report.flags & FAOC_SHIELD_UNPROVEN)
            fail_because("%s: step %d has room %g and flags %u", settings, step, room,
                         planner->report.flags);
        changed += planner->report.change > 0;
    }
    if (changed < 10 || faoc_planner_fallbacks(planner))
        fail_because("%s: %d changed, %d fallbacks", settings, changed,
                     (int)faoc_planner_fallbacks(planner));
    faoc_servo_destroy(servo);
}

TEST(odd_joints_keep_every_margin_on_any_time_grid_and_in_any_action_mode)
{
    static const char *const settings[] = {
        "intervals: 4",
        "intervals: 16",
        "intervals: 3, rate: 250, interval: 0.04",
        "intervals: 5, rate: 500, interval: 0.006",
        "controller: 1dpos",
        "controller: 1dvel",
        "controller: 1dacc",
    };
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        FILE *file = tmpfile();
        require(file);
        fprintf(file, ODD_JOINTS "planner: {%s}\n", settings[i]);
        fflush(file);
        char path[32];
        snprintf(path, sizeof path, "/proc/self/fd/%d", fileno(file));
        faoc_planner *planner = furnished(path);
        explore_and_creep(planner, settings[i]);
        faoc_planner_destroy(planner);
        fclose(file);
    }
}

/* The twin has the model but no shield, so it also shows that a model alone changes no plan. */
TEST(a_plan_is_changed_if_it_collides_and_untouched_if_it_is_clear)
{
    faoc_planner *planner = furnished("panda");
    faoc_config *config = cell_config("panda", "");
    faoc_planner *twin = faoc_planner_create(config, NULL);
    cell_furnish(faoc_planner_scene(twin));
    assert_int_equal(faoc_planner_fingerprint(twin), faoc_planner_fingerprint(planner));
    struct plan_chain chain;
    struct chain_findings findings;
    chain_create(&chain, twin, &findings);
    struct policy policy = {.seed = 2};
    int counts[2] = {0};
    for (int step = 0; step < 200 + CASES(400); step++) {
        chain_restart(&chain, planner->states);
        assert_ok(chain_plan(&chain, PLAN_ACTION, explore(&policy), 0), chain.error);
        require(!report_of(twin).flags);
        require(faoc_planner_step(planner, policy.action, NULL, NULL) == FAOC_OK);
        const double room = room_in_plan(twin, chain.plan, whole(chain.plan), 1, 0.002);
        const faoc_shield_report report = report_of(planner);
        if (room >= 0.002) {
            require(!report.flags && report.change == 0 && report.blocked_by[0] == -1);
            assert_memory_equal(planner->states, twin->states, 7 * sizeof(faoc_state));
            counts[0]++;
        } else if (room < 0) {
            require(report.flags & FAOC_SHIELD_CHANGED && report.deviation > 0);
            require(faoc_scene_part_name(planner->scene, report.blocked_by[1]));
            counts[1]++;
        }
    }
    require(counts[0] > 50 && counts[1] > 10);
    chain_destroy(&chain);
    faoc_planner_destroy(twin);
    faoc_planner_destroy(planner);
    faoc_config_destroy(config);
}

TEST(a_batch_decides_as_single_planners_do_on_every_instruction_set)
{
    enum {
        ROBOTS = 3,
        JOINTS = 7
    };
    faoc_planner *batcher = cell_planner("panda");
    faoc_planner *singles[ROBOTS];
    const faoc_scene *scenes[ROBOTS];
    struct policy policies[ROBOTS];
    faoc_state states[ROBOTS][JOINTS];
    for (size_t i = 0; i < ROBOTS; i++) {
        singles[i] = faoc_planner_clone(batcher, NULL);
        if (i > 0)
            cell_furnish(singles[i]->scene);
        scenes[i] = i > 0 ? singles[i]->scene : NULL;
        policies[i] = (struct policy){.seed = 10 + i};
        memcpy(states[i], batcher->states, sizeof *states);
    }
    size_t kernels = 1;
    while (kernel_available(kernels))
        kernels++;
    faoc_shield_report reports[ROBOTS];
    const faoc_batch batch = {ROBOTS, *states, .scenes = scenes, .reports = reports};
    int changed = 0;
    for (size_t step = 0; step < 200 + CASES(2000); step++) {
        double actions[ROBOTS][2 * JOINTS];
        for (size_t i = 0; i < ROBOTS; i++)
            memcpy(actions[i], explore(&policies[i]), sizeof *actions);
        require(faoc_planner_step_each(batcher, &batch, *actions, NULL) == FAOC_OK);
        for (size_t i = 0; i < ROBOTS; i++) {
            singles[i]->kernel = kernel_available((step + i) % kernels);
            require(faoc_planner_step(singles[i], actions[i], NULL, NULL) == FAOC_OK);
            const faoc_shield_report report = report_of(singles[i]);
            assert_memory_equal(states[i], singles[i]->states, sizeof *states);
            assert_memory_equal(&reports[i], &report, sizeof report);
            changed += report.change > 0;
        }
    }
    require(changed > 30);
    for (size_t i = 0; i < ROBOTS; i++)
        faoc_planner_destroy(singles[i]);
    faoc_planner_destroy(batcher);
}

/* A table whose top is `gap` below the lowest bone that reaches out. The upright ones clear it. */
static void add_shelf(faoc_planner *planner, double gap)
{
    cell_apply(planner->scene,
               cell_obstacle("shelf", FAOC_SHAPE_BOX, (double[]){0.85, 0, 0.47 - gap},
                             (double[]){1, 2, 0.4}));
}

TEST(a_slow_descent_rests_near_the_margin_and_goes_on_when_the_way_is_free)
{
    faoc_planner *planner = cell_planner("panda");
    add_shelf(planner, 0.03);
    faoc_servo *servo = faoc_servo_create(planner, 1, NULL);
    double pose[FAOC_MAX_JOINTS];
    read_pose(planner, planner->states, pose);
    double room = room_at(planner, planner->states, 1);
    int step = 0;
    for (; step < 400; step++) {
        pose[1] += step < 300 ? 3e-4 : 0;
        aim(servo, 0.032 * step, pose);
        require(faoc_planner_servo(planner, servo, 0.032 * step, NULL, NULL) == FAOC_OK);
        const double next = room_at(planner, planner->states, 1);
        require(next <= room + JUDGED && room_in_segment(planner, 1) >= 0);
        room = next;
    }
    require(room < 1e-3 && report_of(planner).flags == (FAOC_SHIELD_CHANGED | FAOC_SHIELD_BRAKED));
    require(planner->states[1].velocity == 0 && planner->states[1].acceleration == 0);
    cell_apply(planner->scene, (faoc_scene_edit){FAOC_EDIT_REMOVE, .name = "shelf"});
    for (; step < 440; step++)
        require(faoc_planner_servo(planner, servo, 0.032 * step, NULL, NULL) == FAOC_OK);
    require(faoc_servo_finished(servo, planner->states, 0.032 * step));
    faoc_servo_destroy(servo);
    faoc_planner_destroy(planner);
}

TEST(a_blocked_arm_slides)
{
    faoc_planner *planner = cell_planner("panda");
    add_shelf(planner, 0.02);
    faoc_servo *servo = faoc_servo_create(planner, 1, NULL);
    double pose[FAOC_MAX_JOINTS];
    read_pose(planner, planner->states, pose);
    pose[1] += 0.1;
    for (int step = 0; step < 100; step++) {
        pose[0] = 0.6 * fmax(0, fmin((step - 20) / 50.0, 1));
        aim(servo, 0.032 * step, pose);
        require(faoc_planner_servo(planner, servo, 0.032 * step, NULL, NULL) == FAOC_OK);
        require(step < 20 || report_of(planner).change > 0);
        require(room_in_segment(planner, 1) >= 0);
        assert_close(planner->states[0].position, pose[0], 0.05);
    }
    require(planner->states[0].position == 0.6);
    faoc_servo_destroy(servo);
    faoc_planner_destroy(planner);
}

/* On the margin, within it, touching, overlapping by the radius alone, and with the axis inside. */
static const double CONTACTS[] = {CELL_MARGIN, 0.003, 0, -0.01, -0.06};

static double least_distance(faoc_planner *planner)
{
    faoc_clearance clearance;
    require(faoc_planner_clearance(planner, NULL, NULL, &clearance, NULL) == FAOC_OK);
    return clearance.distance;
}

TEST(an_arm_in_contact_can_back_out_but_never_gets_deeper)
{
    for (size_t i = 0; i < COUNT_OF(CONTACTS); i++) {
        faoc_planner *planner = cell_planner("panda");
        add_shelf(planner, CONTACTS[i]);
        assert_close(least_distance(planner), CONTACTS[i], 1e-8);
        const double start = room_at(planner, planner->states, 1);
        faoc_servo *servo = faoc_servo_create(planner, 1, NULL);
        double pose[FAOC_MAX_JOINTS];
        read_pose(planner, planner->states, pose);
        uint64_t seed = i;
        int step = 0;
        for (; step < 100 + CASES(400); step++) {
            pose[0] = random_between(&seed, -1e-3, 1e-3);
            pose[1] = random_between(&seed, 0, step % 100 < 50 ? 1e-3 : 0.3);
            aim(servo, 0.032 * step, pose);
            require(faoc_planner_servo(planner, servo, 0.032 * step, NULL, NULL) == FAOC_OK);
            require(least_distance(planner) > CONTACTS[i] - FLOOR_SPACING);
            require(room_in_segment(planner, 1) > start - FLOOR_SPACING);
        }
        pose[1] = -0.4;
        aim(servo, 0.032 * step, pose);
        for (const int end = step + 40; step < end; step++)
            require(faoc_planner_servo(planner, servo, 0.032 * step, NULL, NULL) == FAOC_OK);
        assert_close(planner->states[1].position, -0.4, 1e-3);
        faoc_servo_destroy(servo);
        faoc_planner_destroy(planner);
    }
}

/* Plays the path, none of which may be changed. */
static void follow_whole(faoc_planner *planner, const faoc_path *path, double least_room)
{
    for (uint64_t knot = 0; knot < faoc_path_intervals(path);
         knot += faoc_planner_intervals(planner)) {
        faoc_planner_follow(planner, path, knot, NULL);
        require(planner->report.flags == 0);
        require(room_at(planner, planner->states, 0) >= least_room);
    }
}

TEST(a_move_of_any_speed_leads_out_of_contact_and_none_further_in)
{
    for (size_t i = 0; i < 2 * COUNT_OF(CONTACTS); i++) {
        faoc_planner *planner = cell_planner("panda");
        add_shelf(planner, CONTACTS[i / 2]);
        faoc_path *path = faoc_path_create(planner, NULL);
        double pose[FAOC_MAX_JOINTS];
        read_pose(planner, planner->states, pose);
        faoc_error error;
        pose[1] = 0.01;
        require(faoc_planner_plan_move(planner, NULL, pose, path, &error) == FAOC_ERROR_INFEASIBLE);
        assert_says(&error, "and shelf would come nearer still");
        pose[1] = -0.5;
        assert_ok(faoc_planner_plan_slow_move(planner, NULL, pose, i % 2 ? 1 : 0.02, path, &error),
                  error);
        follow_whole(planner, path, room_at(planner, planner->states, 0) - FLOOR_SPACING);
        assert_close(planner->states[1].position, -0.5, 1e-12);
        faoc_path_destroy(path);
        faoc_planner_destroy(planner);
    }
}

static double room_on_line(const faoc_planner *planner, const double *from, const double *to)
{
    double room = 0.01;
    for (int sample = 0; sample <= 2000 && room >= 0; sample++) {
        double pose[FAOC_MAX_JOINTS];
        for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++)
            pose[joint] = from[joint] + sample / 2000.0 * (to[joint] - from[joint]);
        room = cell_room(planner, planner->scene, pose, room);
    }
    return room;
}

static void assert_straight(const faoc_planner *planner, const faoc_path *path, const double *from,
                            const double *to)
{
    faoc_state states[FAOC_MAX_JOINTS];
    const uint64_t ticks = faoc_path_intervals(path) * faoc_planner_grid(planner).interval_ticks;
    faoc_path_sample(path, ticks - ticks / 8, states);
    const double share = (states[0].position - from[0]) / (to[0] - from[0]);
    for (size_t joint = 1; joint < faoc_planner_joints(planner); joint++)
        assert_close(states[joint].position, from[joint] + share * (to[joint] - from[joint]), 1e-9);
}

/* Every other move begins in motion. The chain's guard and monitor see all that is played. */
static void move_about(const char *robot, int moves)
{
    faoc_planner *planner = furnished(robot);
    faoc_servo *ranges = faoc_servo_create(planner, 1, NULL);
    struct plan_chain chain;
    struct chain_findings findings;
    chain_create(&chain, planner, &findings);
    struct policy policy = {.seed = 3};
    int accepted = 0;
    for (int move = 0; move < moves; move++) {
        for (int step = 0; step < move % 2 * 3; step++) {
            assert_ok(chain_plan(&chain, PLAN_ACTION, explore(&policy), 0), chain.error);
            chain_play(&chain, faoc_planner_intervals(planner));
        }
        assert_ok(chain_plan(&chain, PLAN_STOP, NULL, 0), chain.error);
        faoc_state rest[FAOC_MAX_JOINTS];
        faoc_path_sample(chain.builder.stop, whole(chain.plan), rest);
        double from[FAOC_MAX_JOINTS] = {0};
        double to[FAOC_MAX_JOINTS] = {0};
        read_pose(planner, rest, from);
        require(faoc_planner_nearest_pose(planner, from, from, NULL) == FAOC_OK);
        for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++) {
            double range[2];
            faoc_servo_range(ranges, joint, range);
            to[joint] = fmax(range[0],
                             fmin(from[joint] + random_between(&policy.seed, -1.2, 1.2), range[1]));
        }
        const double room = room_on_line(planner, from, to);
        if (chain_plan(&chain, PLAN_MOVE, to, move % 5 ? 0 : FULL_SPEED / 10) != FAOC_OK) {
            if (room > 2e-3)
                fail_because("%s: with %g m to spare, %s", robot, room, chain.error.message);
            assert_says(&chain.error, "is blocked: ");
            continue;
        }
        require(room >= -JUDGED);
        if (to[0] != from[0])
            assert_straight(planner, chain.builder.move, from, to);
        assert_ok(chain_play_move(&chain, UINT64_MAX), chain.error);
        for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++)
            assert_close(chain.states[joint].position, to[joint], 1e-11);
        accepted++;
    }
    require(accepted > moves / 5 && accepted < moves);
    end_chain(&chain);
    faoc_servo_destroy(ranges);
    faoc_planner_destroy(planner);
}

TEST(a_move_is_straight_and_is_refused_at_once_or_played_whole)
{
    const char *robots[] = {"panda", "fr3", "ur5e", "ace"};
    for (size_t i = 0; i < COUNT_OF(robots); i++)
        move_about(robots[i], 20 + CASES(60));
}

TEST(a_new_obstacle_cuts_a_move_short)
{
    faoc_planner *planner = cell_planner("panda");
    faoc_path *path = faoc_path_create(planner, NULL);
    double pose[FAOC_MAX_JOINTS];
    read_pose(planner, planner->states, pose);
    pose[0] = 2;
    faoc_error error;
    assert_ok(faoc_planner_plan_move(planner, NULL, pose, path, &error), error);
    assert_ok(faoc_planner_check_path(planner, NULL, path, 0, &error), error);
    cell_apply(planner->scene, cell_obstacle("post", FAOC_SHAPE_CYLINDER, (double[]){0.3, 0.6, 0.7},
                                             (double[]){0.01, 1, 0}));
    require(faoc_planner_check_path(planner, NULL, path, 0, &error) == FAOC_ERROR_INFEASIBLE);
    assert_says(&error, "and post would come nearer than their margin of 0.005 m");
    assert_ok(faoc_planner_check_path(planner, NULL, path, faoc_path_intervals(path) - 10, &error),
              error);
    for (uint64_t knot = 0; knot < faoc_path_intervals(path); knot += 4) {
        const double before = planner->states[0].position;
        faoc_planner_follow(planner, path, knot, NULL);
        assert_close(faoc_planner_segment(planner, 0)->start.position, before, 1e-12);
        require(room_in_segment(planner, 1) >= 0);
    }
    require(planner->states[0].position < 1.2 && planner->states[0].velocity == 0);
    require(report_of(planner).flags == (FAOC_SHIELD_CHANGED | FAOC_SHIELD_BRAKED));
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

/* The obstacle appears where the hand is to come to rest. */
TEST(the_brake_is_never_refused_and_says_if_it_is_not_clear)
{
    faoc_planner *planner = cell_planner("panda");
    struct plan_chain chain;
    struct chain_findings findings;
    chain_create(&chain, planner, &findings);
    faoc_state start[FAOC_MAX_JOINTS];
    memcpy(start, planner->states, sizeof start);
    start[0].velocity = 2;
    chain_restart(&chain, start);
    assert_ok(chain_plan(&chain, PLAN_STOP, NULL, 0), chain.error);
    require(report_of(planner).flags == 0);
    faoc_state rest[FAOC_MAX_JOINTS];
    faoc_path_sample(chain.builder.stop, whole(chain.plan), rest);
    double pose[FAOC_MAX_JOINTS];
    double ends[BONES][2][3];
    read_pose(planner, rest, pose);
    cell_bones(planner, pose, ends);
    faoc_scene *next = faoc_scene_clone(planner->scene, NULL);
    cell_apply(next,
               cell_obstacle("cup", FAOC_SHAPE_SPHERE, ends[BONES - 1][1], (double[]){0.01, 0, 0}));
    faoc_error error;
    assert_ok(builder_check(&chain.builder, chain.plan, 0, NULL, &error), error);
    require(builder_check(&chain.builder, chain.plan, 0, next, &error) == FAOC_ERROR_INFEASIBLE);
    assert_says(&error, "the plan is blocked: bone7 and cup");
    assert_ok(builder_check(&chain.builder, chain.plan, chain_intervals_left(&chain), next, &error),
              error);

    assert_ok(faoc_scene_copy(planner->scene, next, &error), error);
    assert_ok(chain_plan(&chain, PLAN_STOP, NULL, 0), chain.error);
    require(report_of(planner).flags == FAOC_SHIELD_UNPROVEN && report_of(planner).scene == 2);
    assert_ok(chain_plan(&chain, PLAN_ACTION, (double[14]){0}, 0), chain.error);
    require(report_of(planner).flags ==
            (FAOC_SHIELD_CHANGED | FAOC_SHIELD_BRAKED | FAOC_SHIELD_UNPROVEN));
    chain_play(&chain, chain_intervals_left(&chain));
    assert_close(chain.states[0].position, rest[0].position, 1e-11);
    assert_ok(chain_plan(&chain, PLAN_STOP, NULL, 0), chain.error);
    require(report_of(planner).flags == 0);
    end_chain(&chain);
    faoc_scene_destroy(next);
    faoc_planner_destroy(planner);
}

TEST(a_full_scene_of_small_obstacles_is_kept_clear_of)
{
    faoc_planner *planner = cell_planner("panda");
    struct policy policy = {.seed = 4};
    while (faoc_scene_obstacles(planner->scene) < FAOC_MAX_OBSTACLES) {
        faoc_scene_edit edit =
            cell_obstacle("", FAOC_SHAPE_BOX, (double[3]){0}, (double[]){0.02, 0.03, 0.002});
        snprintf(edit.name, sizeof edit.name, "chip%zu", faoc_scene_obstacles(planner->scene));
        for (int axis = 0; axis < 3; axis++)
            edit.position[axis] = random_between(&policy.seed, -1.1, 1.1) + (axis == 2 ? 0.4 : 0);
        cell_apply(planner->scene, edit);
        edit.kind = FAOC_EDIT_REMOVE;
        if (least_distance(planner) < 0.02)
            cell_apply(planner->scene, edit);
    }
    int braked = 0;
    const uint64_t allocations = allocation_count();
    for (int step = 0; step < 50 + CASES(150); step++) {
        require(faoc_planner_step(planner, explore(&policy), NULL, NULL) == FAOC_OK);
        require(room_in_segment(planner, 0) >= -JUDGED);
        braked += (planner->report.flags & FAOC_SHIELD_BRAKED) != 0;
    }
    require(braked < 20);
    assert_int_equal(allocation_count(), allocations);
    faoc_planner_destroy(planner);
}

/* A joint whose jerk limit is so low that it has an inner terminal set, and brakes for seconds. */
TEST(a_slow_joint_brakes_along_the_stop_that_was_checked_and_then_goes_on)
{
    const char *text = "joint_limits: {j: {min_position: -1, max_position: 1, max_velocity: 3, "
                       "max_acceleration: 10, max_jerk: 6}}\n"
                       "model: {links: {a: {}, b: {parent: a, joint: {type: revolute, name: j, "
                       "axis: [0, 0, 1]}}}}\n"
                       "shield: {}";
    faoc_config *config = faoc_config_parse(text, strlen(text), NULL, NULL);
    faoc_planner *planner = faoc_planner_create(config, NULL);
    faoc_path *stop = faoc_path_create(planner, NULL);
    uint64_t seed = 1;
    int outside = 0;
    for (int trial = 0; trial < 100 + CASES(200); trial++) {
        const faoc_state start = robot_boundary_state(planner, 0, &seed);
        require(faoc_planner_reset(planner, &start, NULL) == FAOC_OK);
        faoc_state rest = {NAN, 0, 0};
        do {
            const double before = rest.position;
            require(faoc_planner_plan_stop(planner, NULL, stop, NULL) == FAOC_OK);
            faoc_path_sample(stop, 1000000, &rest);
            require(!(fabs(rest.position - before) > 1e-9));
            faoc_planner_follow(planner, stop, 0, NULL);
            faoc_state state = planner->states[0];
            struct joint_task task = {.joint = planner->robot->joints, .state = &state};
            outside += planner_check_start(planner, &task, NULL) != FAOC_OK;
            require(faoc_planner_reset(planner, &state, NULL) == FAOC_OK);
            require(faoc_planner_step_batch(planner, 1, &state, (double[2]){0}, NULL, NULL) ==
                    FAOC_OK);
        } while (faoc_path_intervals(stop) > 0);
    }
    require(outside > 0 && faoc_planner_fallbacks(planner) == 0);
    faoc_path_destroy(stop);
    faoc_planner_destroy(planner);
    faoc_config_destroy(config);
}

TEST(calls_that_need_a_model_or_the_same_model_say_so)
{
    faoc_config *config = faoc_config_load("panda", NULL);
    faoc_planner *plain = faoc_planner_create(config, NULL);
    faoc_planner *planner = cell_planner("panda");
    faoc_config *other = cell_config("ur5e", "");
    faoc_error error;
    faoc_shield_report report;
    require(!faoc_planner_scene(plain) && !faoc_planner_is_shielded(plain));
    require(faoc_planner_shield_report(plain, &report, &error) == FAOC_ERROR_CONFIG);
    assert_says(&error, "has no model");
    const faoc_scene *scenes[] = {other->scene};
    faoc_state states[FAOC_MAX_JOINTS];
    memcpy(states, planner->states, sizeof states);
    const faoc_batch batch = {1, states, .scenes = scenes};
    require(faoc_planner_step_each(plain, &batch, (double[14]){1}, &error) == FAOC_ERROR_CONFIG);
    require(faoc_planner_step_each(planner, &batch, (double[14]){1}, &error) ==
            FAOC_ERROR_ARGUMENT);
    assert_says(&error, "robot 0: the scene was made for another model");
    assert_memory_equal(states, planner->states, sizeof states);
    require(faoc_planner_clearance(planner, NULL, (double[7]){0, NAN}, &report.nearest, &error));
    assert_says(&error, "panda_joint2");
    faoc_config_destroy(other);
    faoc_planner_destroy(planner);
    faoc_planner_destroy(plain);
    faoc_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_plan_of_an_exploring_policy_comes_within_a_margin),
        cmocka_unit_test(odd_joints_keep_every_margin_on_any_time_grid_and_in_any_action_mode),
        cmocka_unit_test(a_plan_is_changed_if_it_collides_and_untouched_if_it_is_clear),
        cmocka_unit_test(a_batch_decides_as_single_planners_do_on_every_instruction_set),
        cmocka_unit_test(a_slow_descent_rests_near_the_margin_and_goes_on_when_the_way_is_free),
        cmocka_unit_test(a_blocked_arm_slides),
        cmocka_unit_test(an_arm_in_contact_can_back_out_but_never_gets_deeper),
        cmocka_unit_test(a_move_of_any_speed_leads_out_of_contact_and_none_further_in),
        cmocka_unit_test(a_move_is_straight_and_is_refused_at_once_or_played_whole),
        cmocka_unit_test(a_new_obstacle_cuts_a_move_short),
        cmocka_unit_test(the_brake_is_never_refused_and_says_if_it_is_not_clear),
        cmocka_unit_test(a_full_scene_of_small_obstacles_is_kept_clear_of),
        cmocka_unit_test(a_slow_joint_brakes_along_the_stop_that_was_checked_and_then_goes_on),
        cmocka_unit_test(calls_that_need_a_model_or_the_same_model_say_so),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
