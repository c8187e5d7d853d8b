/* faoc servo: targets to setpoints, with no daemon. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/error.h"
#include "cli/common/command.h"
#include "cli/common/robot.h"
#include "cli/common/shield_tally.h"
#include "cli/csv/row.h"
#include "cli/csv/setpoints.h"
#include "cli/csv/target_options.h"
#include "cli/csv/targets.h"
#include "planner/servo/servo.h"

/* The last target is out of reach if a blocked arm gets no nearer, by so much in so long. */
#define STALL_DISTANCE 1e-4
#define STALL_SECONDS 0.5

/* The latest time at which the arm was getting nearer to the last target. */
struct approach_mark {
    double time;
    double distance;
    uint64_t changed; /* Steps that the shield had changed by then. */
};

/* The servo's clock starts at the first row, so that its precision is the same for any file. */
struct follower {
    struct robot robot;
    struct target_options options;
    struct target_file file;
    faoc_servo *servo;
    double lookahead;
    double origin; /* The first row's time. */
    double rate;
    uint64_t tick;
    faoc_departure departure;
    double earliest; /* At which a row that is merged now can have become known. */
    struct shield_tally tally;
    struct approach_mark mark;
};

static faoc_status configure(struct follower *follower, const struct arguments *arguments,
                             faoc_error *error)
{
    double smoothing = faoc_servo_smoothing(follower->servo);
    const unsigned flags = faoc_servo_flags(follower->servo) | follower->options.flags;
    follower->lookahead = flags & FAOC_SERVO_KEEP_PATH ? MAX_LOOKAHEAD : 0;
    if (faoc_servo_set_path_speed(follower->servo, follower->options.path_speed, error) ||
        faoc_servo_set_kind(follower->servo, follower->options.kind, error) ||
        (follower->options.width &&
         faoc_servo_set_width(follower->servo, follower->options.width, error)) ||
        option_number(arguments, "smoothing", 0, FAOC_SERVO_MAX_SMOOTHING, &smoothing, error) ||
        option_number(arguments, "lookahead", 0, MAX_LOOKAHEAD, &follower->lookahead, error))
        return FAOC_ERROR_ARGUMENT;
    return faoc_servo_configure(follower->servo, smoothing, flags, error);
}

/* Merges the rows that are known at `now`, as far as there is room. */
static faoc_status merge_known_rows(struct follower *follower, double now, faoc_error *error)
{
    struct target_file *file = &follower->file;
    faoc_status status = FAOC_OK;
    while (status == FAOC_OK && !file->ended) {
        const double time = file->elapsed;
        const double known = fmax(time - follower->lookahead, follower->earliest);
        if (known > now || faoc_servo_room(follower->servo, known) == 0)
            break;
        const faoc_chunk chunk = target_file_chunk(file, &time);
        status = faoc_servo_merge_at(follower->servo, &chunk, known,
                                     faoc_planner_state(follower->robot.planner), error);
        if (status == FAOC_OK) {
            status = target_file_next(file, error);
        } else {
            log_locate(file->log, error);
            file->ended = true;
        }
    }
    follower->earliest = now;
    return status;
}

static faoc_status start_at_first_target(struct follower *follower, faoc_error *error)
{
    faoc_state states[FAOC_MAX_JOINTS] = {{0}};
    for (size_t joint = 0; joint < follower->robot.joints; joint++) {
        double range[2];
        faoc_servo_range(follower->servo, joint, range);
        states[joint].position = fmax(range[0], fmin(follower->file.positions[joint], range[1]));
    }
    return faoc_planner_reset(follower->robot.planner, states, error);
}

static faoc_status prepare(struct follower *follower, const struct arguments *arguments,
                           faoc_error *error)
{
    struct robot *robot = &follower->robot;
    faoc_status status = target_options_parse(&follower->options, arguments, error);
    if (status == FAOC_OK)
        status = robot_open(robot, arguments, error);
    if (status != FAOC_OK)
        return status;
    follower->rate = faoc_planner_grid(robot->planner).rate;
    follower->servo = faoc_servo_create(robot->planner, FAOC_SERVO_MAX_TARGETS, error);
    status = follower->servo ? configure(follower, arguments, error) : FAOC_ERROR_MEMORY;
    if (status == FAOC_OK)
        status = target_file_open_kind(&follower->file, arguments->operands[0], robot->names,
                                       robot->joints, &follower->options, error);
    follower->origin = follower->file.time;
    if (status == FAOC_OK && !option_text(arguments, "start") &&
        follower->options.kind == FAOC_TARGET_POSITIONS)
        status = start_at_first_target(follower, error);
    return status;
}

static faoc_status write_row(const struct follower *follower, const faoc_state *states,
                             faoc_error *error)
{
    double values[1 + 3 * FAOC_MAX_JOINTS];
    values[0] = follower->origin + (double)follower->tick / follower->rate;
    for (size_t joint = 0; joint < follower->robot.joints; joint++) {
        values[1 + 3 * joint] = states[joint].position;
        values[2 + 3 * joint] = states[joint].velocity;
        values[3 + 3 * joint] = states[joint].acceleration;
    }
    return row_write(stdout, values, 1 + 3 * follower->robot.joints, error);
}

static bool is_over(const struct follower *follower, const faoc_state *states)
{
    return follower->file.ended &&
           faoc_servo_finished(follower->servo, states, (double)follower->tick / follower->rate);
}

static faoc_status write_segment(struct follower *follower, faoc_error *error)
{
    const faoc_planner *planner = follower->robot.planner;
    faoc_status status = FAOC_OK;
    for (size_t tick = 1; tick <= faoc_planner_segment_ticks(planner) && !status; tick++) {
        faoc_state states[FAOC_MAX_JOINTS];
        for (size_t joint = 0; joint < follower->robot.joints; joint++)
            states[joint] = faoc_spline_at_tick(faoc_planner_segment(planner, joint),
                                                faoc_planner_intervals(planner) + 1,
                                                faoc_planner_grid(planner), tick);
        follower->tick++;
        status = write_row(follower, states, error);
    }
    fflush(stdout);
    return status;
}

/* Of the tools that are furthest off; 0 for joint targets. */
static faoc_tool_error tool_error(const struct follower *follower)
{
    faoc_tool_error each[FAOC_MAX_TOOLS];
    faoc_tool_error worst = {0};
    const size_t tools =
        faoc_servo_tool_errors(follower->servo, faoc_planner_state(follower->robot.planner),
                               (double)follower->tick / follower->rate, each);
    for (size_t tool = 0; tool < tools; tool++)
        worst = (faoc_tool_error){fmax(worst.distance, each[tool].distance),
                                  fmax(worst.angle, each[tool].angle)};
    return worst;
}

static bool is_stalled(struct follower *follower, double now)
{
    const struct targets *targets = &follower->servo->targets;
    /* Velocities lapse, so they end by themselves. */
    if (!follower->file.ended || !targets->count || targets->kind == FAOC_TARGET_VELOCITIES ||
        now < targets_time(targets, targets->count - 1))
        return false;
    const faoc_state *states = faoc_planner_state(follower->robot.planner);
    const faoc_tool_error miss = tool_error(follower);
    double distance = miss.distance + miss.angle;
    bool predicts = false;
    for (size_t joint = 0; joint < follower->robot.joints && !follower->file.poses; joint++) {
        distance +=
            fabs(targets_positions(targets, targets->count - 1)[joint] - states[joint].position);
        predicts |= servo_prediction(follower->servo, joint, now) != 0;
    }
    struct approach_mark *mark = &follower->mark;
    if (predicts || distance < mark->distance - STALL_DISTANCE)
        *mark =
            (struct approach_mark){now, predicts ? INFINITY : distance, follower->tally.changed};
    if (now < mark->time + STALL_SECONDS)
        return false;
    const bool blocked = follower->tally.changed > mark->changed;
    *mark = (struct approach_mark){now, distance, follower->tally.changed};
    return blocked;
}

/* The stop is the one that the shield checked with the latest segment. */
static faoc_status end_blocked(struct follower *follower, faoc_error *error)
{
    faoc_planner *planner = follower->robot.planner;
    fputs("faoc servo: the last target is blocked, so the motion ends short of it\n", stderr);
    faoc_path *stop = faoc_path_create(planner, error);
    faoc_status status =
        stop ? faoc_planner_plan_stop(planner, NULL, stop, error) : FAOC_ERROR_MEMORY;
    const uint64_t ticks =
        stop ? faoc_path_intervals(stop) * faoc_planner_grid(planner).interval_ticks : 0;
    for (uint64_t tick = 1; tick <= ticks && status == FAOC_OK; tick++) {
        faoc_state states[FAOC_MAX_JOINTS];
        faoc_path_sample(stop, tick, states);
        follower->tick++;
        status = write_row(follower, states, error);
    }
    faoc_path_destroy(stop);
    return status;
}

/* After a bad row too, what is written ends at rest. The first error is reported. */
static faoc_status follow(struct follower *follower, faoc_error *error)
{
    faoc_planner *planner = follower->robot.planner;
    setpoints_write_header(stdout, follower->robot.names, follower->robot.joints);
    faoc_status status = write_row(follower, faoc_planner_state(planner), error);
    shield_tally_check_start(planner, "servo");
    faoc_status input_status = FAOC_OK;
    while (status == FAOC_OK) {
        const double now = (double)follower->tick / follower->rate;
        if (input_status == FAOC_OK)
            input_status = merge_known_rows(follower, now, error);
        faoc_servo_note_departures(1, &follower->servo, faoc_planner_state(planner), &now,
                                   &follower->departure);
        if (is_over(follower, faoc_planner_state(planner)))
            break;
        if (is_stalled(follower, now)) {
            status = end_blocked(follower, error);
            break;
        }
        status = faoc_planner_servo(planner, follower->servo, now, NULL, error);
        if (status == FAOC_OK) {
            shield_tally_add(&follower->tally, planner);
            status = write_segment(follower, error);
        }
    }
    return status == FAOC_OK ? input_status : status;
}

static void warn(const struct follower *follower)
{
    shield_tally_print(&follower->tally, follower->robot.planner, "servo");
    const uint64_t clamped = faoc_servo_clamped(follower->servo);
    if (clamped)
        fprintf(stderr,
                "faoc servo: warning: %" PRIu64 " target %s were outside the usable range, "
                "and were clamped; if they are in degrees, give --unit deg\n",
                clamped,
                follower->options.kind == FAOC_TARGET_VELOCITIES ? "velocities" : "positions");
    if (faoc_servo_wraps(follower->servo))
        target_options_warn_of_wrap(&follower->options);
    target_options_warn_of_miss(&follower->options, tool_error(follower));
    target_options_warn_of_departure(&follower->options, &follower->departure,
                                     follower->robot.names[follower->departure.joint],
                                     follower->origin);
    const uint64_t fallbacks = faoc_planner_fallbacks(follower->robot.planner);
    if (fallbacks)
        fprintf(stderr,
                "faoc servo: warning: %" PRIu64 " times a joint braked instead of following; the "
                "limits are kept, but please report this as a bug\n",
                fallbacks);
}

static faoc_status run_servo(const struct arguments *arguments, faoc_error *error)
{
    struct follower follower = {.mark.distance = INFINITY};
    faoc_status status = prepare(&follower, arguments, error);
    if (status == FAOC_OK) {
        status = follow(&follower, error);
        warn(&follower);
    }
    target_file_close(&follower.file);
    faoc_servo_destroy(follower.servo);
    robot_close(&follower.robot);
    return status;
}

const struct command servo_command = {
    .name = "servo",
    .summary = "turn a CSV of position targets into a CSV of setpoints",
    .description =
        "Follows the targets from the first row's time, and ends at rest on the last. The start\n"
        "is at rest, on the first target by default. TARGETS.csv has the columns time and each\n"
        "joint's NAME or NAME_pos, with NAME_vel optional. Logs of LeRobot, PlotJuggler, RTDE and\n"
        "ROS are read as they are, and others with --columns. A target outside the range is\n"
        "clamped. A bad row ends the targets there, with exit status 1. With --velocity, each\n"
        "row lapses unless the next renews it. With that or --tool, the default start is home.\n"
        "With --tool, --columns may name more values: each tool's seven, and then the grippers'.\n",
    .options =
        (const struct option_spec[]){
            OPTION_CONFIG,
            OPTION_START,
            {"lookahead", "SECONDS",
             .help = "a target is known this long before its time (0; a path: at once)"},
            {"smoothing", "SECONDS", .help = "0 is quickest, up to 0.5 (planner.servo.smoothing)"},
            OPTIONS_TARGETS,
            {0}},
    .operands = "TARGETS.csv",
    .min_operands = 1,
    .max_operands = 1,
    .run = run_servo,
};
