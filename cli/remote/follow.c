/* faoc follow: sends a file of position targets to the daemon, each when its time has come. */

#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "base/error.h"
#include "cli/csv/target_options.h"
#include "cli/csv/targets.h"
#include "cli/remote/remote.h"
#include "planner/plan/plan.h"

enum {
    CHUNK_ROWS = 64,
    MAX_PAUSE_NS = 20000000,
    MIN_PAUSE_NS = 500000,
};

/* Seconds of a kept path that the daemon is to have before it, which is enough for any stop. */
#define PATH_LEAD 3.0

struct playback {
    faoc_client *client;
    const faoc_robot *robot;
    struct target_options options;
    struct target_file file;
    double lookahead;
    double ticks_a_second;
    bool clamped;
    bool wrapped;
    faoc_targets chunk; /* The first row falls on its tick. */
    double times[CHUNK_ROWS];
    double positions[CHUNK_ROWS * FAOC_MAX_JOINTS];
    double velocities[CHUNK_ROWS * FAOC_MAX_JOINTS];
};

/* Until the next row is known, as of the daemon's latest reply. */
static double ticks_to_wait(const struct playback *playback)
{
    const double known = playback->file.elapsed - playback->lookahead;
    return known * playback->ticks_a_second -
           (double)(faoc_client_tick(playback->client) - playback->chunk.tick);
}

static faoc_status pause_for(const struct playback *playback, double ticks, faoc_error *error)
{
    const double wanted = ticks / playback->robot->rate * NS_PER_SECOND;
    sleep_until(monotonic_time() + (int64_t)fmax(MIN_PAUSE_NS, fmin(wanted, MAX_PAUSE_NS)));
    return faoc_client_report(playback->client, &(faoc_report){0}, error);
}

static faoc_status send_chunk(struct playback *playback, faoc_error *error)
{
    faoc_motion motion;
    while (faoc_client_servo(playback->client, &playback->chunk, &motion, error) != FAOC_OK)
        if (faoc_client_refusal(playback->client) != FAOC_REFUSAL_BUSY ||
            pause_for(playback, INFINITY, error) != FAOC_OK)
            return error->status;
    playback->clamped |= motion.flags & FAOC_MOTION_CLAMPED;
    if (motion.flags & FAOC_MOTION_WRAPPED && !playback->wrapped)
        target_options_warn_of_wrap(&playback->options);
    playback->wrapped |= motion.flags & FAOC_MOTION_WRAPPED;
    return FAOC_OK;
}

/* The rows before a bad one are still sent. */
static faoc_status send_known_rows(struct playback *playback, faoc_error *error)
{
    struct target_file *file = &playback->file;
    const size_t joints = file->joints;
    size_t count = 0;
    faoc_status status = FAOC_OK;
    faoc_error input_error;
    for (; count < CHUNK_ROWS && !file->ended && ticks_to_wait(playback) <= 0; count++) {
        playback->times[count] = file->elapsed;
        memcpy(playback->positions + count * joints, file->positions, joints * sizeof(double));
        memcpy(playback->velocities + count * joints, file->velocities, joints * sizeof(double));
        status = target_file_next(file, &input_error);
    }
    playback->chunk.count = count;
    if (send_chunk(playback, error) != FAOC_OK)
        return error->status;
    if (status != FAOC_OK)
        *error = input_error;
    return status;
}

/* A kept path has its own time, so its rows are sent as the robot gets on. */
static faoc_status wait_for_progress(struct playback *playback, faoc_error *error)
{
    for (;;) {
        faoc_path_progress path;
        if (faoc_client_progress(playback->client, &path, NULL, error) != FAOC_OK)
            return error->status;
        if (path.state == FAOC_PATH_NONE)
            return error_set(error, FAOC_ERROR_REFUSED,
                             "the robot was stopped before the path's end");
        const double last_chunk = playback->times[playback->chunk.count - 1] - playback->times[0];
        if (path.duration - last_chunk - path.time < PATH_LEAD)
            return FAOC_OK;
        sleep_until(monotonic_time() + MAX_PAUSE_NS);
    }
}

static faoc_status wait_for_end(struct playback *playback, double origin, faoc_error *error)
{
    faoc_departure departure;
    if (faoc_client_wait(playback->client, 0, FAOC_UNTIL_SERVOED, -1, error) != FAOC_OK)
        return error->status;
    faoc_report report;
    if (faoc_client_report(playback->client, &report, NULL) == FAOC_OK)
        target_options_warn_of_miss(&playback->options,
                                    (faoc_tool_error){report.tool_distance, report.tool_angle});
    /* A daemon from before 0.3 cannot say. */
    if (faoc_client_progress(playback->client, NULL, &departure, NULL) == FAOC_OK)
        target_options_warn_of_departure(&playback->options, &departure,
                                         playback->robot->joint[departure.joint].name, origin);
    return FAOC_OK;
}

static faoc_status go_to_first_target(struct playback *playback, const char *start,
                                      faoc_error *error)
{
    const bool has_pose = playback->options.kind == FAOC_TARGET_POSITIONS;
    faoc_report report;
    if (faoc_client_wait(playback->client, 0, FAOC_UNTIL_REST, -1, error) ||
        faoc_client_report(playback->client, &report, error))
        return error->status;
    const bool wraps =
        playback->options.flags & FAOC_SERVO_WRAP && report.mode != FAOC_MODE_WAITING;
    double pose[FAOC_MAX_JOINTS];
    for (size_t index = 0; index < playback->robot->joints; index++) {
        const faoc_joint *joint = &playback->robot->joint[index];
        const double first = has_pose ? playback->file.positions[index] : joint->home;
        const double here = report.setpoint[index].position;
        pose[index] = wraps && isinf(joint->max_position)
                          ? here + remainder(first - here, 2 * M_PI)
                          : fmax(joint->min_position, fmin(first, joint->max_position));
    }
    return remote_go_to_start(playback->client, start, pose, has_pose, error);
}

static faoc_status play(struct playback *playback, faoc_error *error)
{
    const struct target_options *options = &playback->options;
    playback->chunk = (faoc_targets){
        .times = playback->times,
        .positions = playback->positions,
        .velocities = options->kind == FAOC_TARGET_POSITIONS ? playback->velocities : NULL,
        .without_velocity = playback->file.without_velocity,
        .tick = faoc_client_tick(playback->client),
        .kind = (uint16_t)options->kind,
        .width = (uint16_t)options->width,
        .flags = options->flags & ~FAOC_SERVO_IN_STEP,
    };
    const double origin = playback->file.time;
    const bool keeps_path = options->flags & FAOC_SERVO_KEEP_PATH;
    faoc_status status =
        keeps_path ? faoc_client_set_path_speed(playback->client, options->path_speed, error)
                   : FAOC_OK;
    while (status == FAOC_OK && !playback->file.ended) {
        const double ticks = ticks_to_wait(playback);
        status = ticks > 0 ? pause_for(playback, ticks, error) : send_known_rows(playback, error);
        if (status == FAOC_OK && keeps_path && !playback->file.ended)
            status = wait_for_progress(playback, error);
    }
    if (playback->clamped)
        fputs("faoc follow: warning: targets outside the usable range were clamped; if they are in "
              "degrees, give --unit deg\n",
              stderr);
    return status == FAOC_OK ? wait_for_end(playback, origin, error) : status;
}

static faoc_status follow(faoc_client *client, const struct arguments *arguments, faoc_error *error)
{
    static struct playback playback;
    const faoc_robot *robot = faoc_client_robot(client);
    playback.client = client;
    playback.robot = robot;
    playback.ticks_a_second = robot->rate * robot_slowdown(robot);
    const char *names[FAOC_MAX_JOINTS];
    robot_joint_names(robot, names);
    double smoothing = -1;
    playback.lookahead = option_text(arguments, "keep-path") ? MAX_LOOKAHEAD : 0;
    const bool failed =
        target_options_parse(&playback.options, arguments, error) ||
        option_number(arguments, "smoothing", 0, FAOC_SERVO_MAX_SMOOTHING, &smoothing, error) ||
        option_number(arguments, "lookahead", 0, MAX_LOOKAHEAD, &playback.lookahead, error) ||
        target_file_open_kind(&playback.file, arguments->operands[0], names, robot->joints,
                              &playback.options, error) ||
        faoc_client_acquire(client, 0, error) ||
        go_to_first_target(&playback, option_text(arguments, "start"), error);
    faoc_client_configure_servo(client, smoothing, option_text(arguments, "in-step") ? 1 : -1);
    const faoc_status status = failed ? error->status : play(&playback, error);
    target_file_close(&playback.file);
    return status;
}

static faoc_status run(const struct arguments *arguments, faoc_error *error)
{
    return remote_run_patiently(follow, arguments, error);
}

static const struct option_spec options[] = {
    OPTION_RUNTIME_DIR,
    {"start", "P1,P2,...", .help = "start at rest here (default: on the first target)"},
    {"lookahead", "SECONDS",
     .help = "send a target this long before its time (0; a path: at once)"},
    {"smoothing", "SECONDS", .help = "0 is quickest, up to 0.5 (planner.servo.smoothing)"},
    OPTIONS_TARGETS,
    {0},
};

const struct command follow_command = {
    .name = "follow",
    .summary = "send position targets to the daemon",
    .description =
        "Sends a file of 'faoc servo' live, and exits at rest on its last target. The robot\n"
        "first moves to the start. A daemon that knows no pose yet is told that the robot\n"
        "rests there: with a real robot, give its true pose. If this command is interrupted\n"
        "or meets a bad row, the robot brakes. With --velocity or --tool it starts where it is.\n",
    .options = options,
    .operands = "TARGETS.csv",
    .min_operands = 1,
    .max_operands = 1,
    .run = run,
};
