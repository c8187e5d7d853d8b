#include "config/parser/daemon_settings.h"

#include <arpa/inet.h>
#include <grp.h>
#include <math.h>
#include <pwd.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/stat.h>

#include <faoc/robot.h>

#include "base/error.h"

/* Marks a count whose default depends on other keys. */
#define UNSET SIZE_MAX

/* A measured joint counts as resting below this share of its top speed: room for sensor noise. */
static const double REST_VELOCITY_SHARE = 0.02;
static const double DEFAULT_ENABLE_ERROR = 0.001;

#define FIELD(section, field) .name = #field, .offset = offsetof(struct section##_settings, field)
#define COUNT(low, high) .type = KEY_COUNT, .min = (low), .max = (high)
#define NUMBER(low, high) .type = KEY_NUMBER, .min = (low), .max = (high)
#define NUMBERS(low, high) .type = KEY_NUMBERS, .min = (low), .max = (high)
#define TEXT(section, field)                                                                       \
    FIELD(section, field), .type = KEY_TEXT, .max = sizeof(((struct section##_settings *)0)->field)
#define SECTION(field) FIELD(daemon, field), .type = KEY_SECTION, .keys = field##_keys

static const struct key state_keys[] = {
    {FIELD(state, size), COUNT(2, FAOC_MAX_STATE_SIZE)},
    {FIELD(state, positions), COUNT(0, FAOC_MAX_STATE_SIZE)},
    {FIELD(state, velocities), COUNT(0, FAOC_MAX_STATE_SIZE)},
    {FIELD(state, required), .type = KEY_FLAG},
    {0},
};

static const char *const fault_responses[] = {"brake", "release", NULL};

static const struct key tracking_keys[] = {
    {FIELD(tracking, position_error), NUMBERS(0, INFINITY)},
    {FIELD(tracking, velocity_error), NUMBERS(0, INFINITY)},
    {FIELD(tracking, rest_velocity), NUMBERS(0, INFINITY)},
    {FIELD(tracking, enable_error), NUMBERS(0, INFINITY)},
    {FIELD(tracking, period), NUMBERS(0, 1e9)},
    {FIELD(tracking, timeout), NUMBER(0.001, 1)},
    {FIELD(tracking, on_fault), .type = KEY_CHOICE, .choices = fault_responses},
    {0},
};

static const struct key targets_keys[] = {
    {FIELD(targets, max_outside_range), NUMBERS(0, INFINITY)},
    {FIELD(targets, max_distance), NUMBERS(1e-6, INFINITY)},
    {FIELD(targets, max_age), NUMBER(0.001, INFINITY)},
    {0},
};

static const struct key realtime_keys[] = {
    {FIELD(realtime, tick_priority), COUNT(0, 99)},
    {FIELD(realtime, planner_priority), COUNT(0, 98)},
    {FIELD(realtime, tick_cpus), NUMBERS(0, CPU_SETSIZE - 1)},
    {FIELD(realtime, planner_cpus), NUMBERS(0, CPU_SETSIZE - 1)},
    {FIELD(realtime, lock_memory), .type = KEY_FLAG},
    {FIELD(realtime, keep_warm), .type = KEY_FLAG},
    {FIELD(realtime, required), .type = KEY_FLAG},
    {0},
};

static const struct key access_keys[] = {
    {TEXT(access, user)},
    {TEXT(access, group)},
    {0},
};

static const struct key udp_keys[] = {
    {TEXT(udp, address)},
    {FIELD(udp, port), COUNT(1, 65535)},
    {FIELD(udp, history_ticks), COUNT(1, 64)},
    {FIELD(udp, version), COUNT(1, 2)},
    {FIELD(udp, mtu), COUNT(1280, 9000)},
    {TEXT(udp, key_file)},
    {0},
};

static const struct key record_keys[] = {
    {TEXT(record, directory)},
    {FIELD(record, max_megabytes), COUNT(1, 1e9)},
    {0},
};

static const char *const clock_sources[] = {"internal", "external", NULL};

const struct key daemon_keys[] = {
    {FIELD(daemon, hardware), .type = KEY_FLAG},
    {FIELD(daemon, clock), .type = KEY_CHOICE, .choices = clock_sources},
    {FIELD(daemon, lead_ticks), COUNT(0, 1000)},
    {FIELD(daemon, start_margin_ticks), COUNT(0, 1000)},
    {FIELD(daemon, controller_timeout), NUMBER(0.001, 1)},
    {FIELD(daemon, move_speed), NUMBER(0.001, 1)},
    {FIELD(daemon, max_request_rate), COUNT(100, 1e6)},
    {FIELD(daemon, home), NUMBERS(-INFINITY, INFINITY)},
    {SECTION(state)},
    {SECTION(tracking)},
    {SECTION(targets)},
    {SECTION(realtime)},
    {SECTION(access)},
    {SECTION(udp)},
    {SECTION(record)},
    {0},
};

void daemon_settings_default(struct daemon_settings *settings)
{
    *settings = (struct daemon_settings){
        .lead_ticks = UNSET,
        .start_margin_ticks = UNSET,
        .max_request_rate = UNSET,
        .state = {.size = 157, .velocities = UNSET},
        .tracking = {.timeout = 0.05},
        .targets = {{1, {INFINITY}}, {1, {INFINITY}}, INFINITY},
        .realtime = {.tick_priority = 80,
                     .planner_priority = UNSET,
                     .lock_memory = true,
                     .keep_warm = true},
        .udp = {.port = FAOC_DEFAULT_UDP_PORT, .history_ticks = 16, .mtu = 1500},
        .record = {.max_megabytes = 4096},
    };
}

/* The outputs of a failed check: the key at fault, and the message. */
struct key_error {
    const char **key;
    faoc_error *error;
};

#define key_error_set(failure, path, ...)                                                          \
    (*(failure).key = (path), error_set((failure).error, FAOC_ERROR_CONFIG, __VA_ARGS__))

static faoc_status finish_clock(struct daemon_settings *settings, const struct planner_spec *robot,
                                struct key_error failure)
{
    const bool external = settings->clock == CLOCK_SOURCE_EXTERNAL;
    if (settings->lead_ticks == UNSET)
        settings->lead_ticks = external ? 0 : 1;
    if (settings->max_request_rate == UNSET)
        settings->max_request_rate = external ? 1000000 : 20000;
    const size_t segment_ticks = robot->intervals * robot->interval_ticks;
    if (settings->lead_ticks >= segment_ticks)
        return key_error_set(failure, "lead_ticks",
                             "lead_ticks must be less than the %zu ticks of a segment",
                             segment_ticks);
    if (!external && settings->lead_ticks == 0)
        return key_error_set(failure, "lead_ticks",
                             "lead_ticks must be at least 1, unless the clock is external");
    const size_t slack = segment_ticks - settings->lead_ticks;
    if (settings->start_margin_ticks == UNSET)
        settings->start_margin_ticks = settings->hardware && !external ? (slack + 1) / 4 : 0;
    if (settings->start_margin_ticks >= slack)
        return key_error_set(failure, "start_margin_ticks",
                             "start_margin_ticks must be less than %zu, which is a segment less "
                             "lead_ticks",
                             slack);
    return FAOC_OK;
}

static faoc_status finish_state(struct state_settings *state, size_t joints,
                                struct key_error failure)
{
    if (state->velocities == UNSET)
        state->velocities = state->positions + joints;
    const bool velocities_last = state->velocities > state->positions;
    const size_t first = velocities_last ? state->positions : state->velocities;
    const size_t last = velocities_last ? state->velocities : state->positions;
    if (first + joints > last)
        return key_error_set(
            failure, "state.velocities",
            "the state's positions (from %zu) and velocities (from %zu) overlap; put "
            "them at least %zu apart",
            state->positions, state->velocities, joints);
    if (last + joints > state->size)
        return key_error_set(
            failure, "state",
            "a state of %zu values has no room for %zu joints from index %zu; make "
            "its size at least %zu",
            state->size, joints, last, last + joints);
    return FAOC_OK;
}

static faoc_status broadcast_to_joints(struct number_list *list, const char *key, size_t joints,
                                       struct key_error failure)
{
    if (list->count > 1 && list->count != joints)
        return key_error_set(
            failure, key, "%s has %zu values; give one for all joints, or one for each of the %zu",
            key, list->count, joints);
    for (size_t joint = list->count; joint < joints; joint++)
        list->values[joint] = list->count ? list->values[0] : 0;
    list->count = joints;
    return FAOC_OK;
}

/* One period for all joints means all continuous joints. */
static faoc_status finish_period(struct number_list *period, const struct planner_spec *robot,
                                 struct key_error failure)
{
    const bool for_all = period->count == 1 && robot->joint_count > 1;
    if (broadcast_to_joints(period, "tracking.period", robot->joint_count, failure))
        return FAOC_ERROR_CONFIG;
    for (size_t joint = 0; joint < robot->joint_count; joint++) {
        if (isinf(robot->joints[joint].max_position))
            continue;
        if (period->values[joint] > 0 && !for_all)
            return key_error_set(failure, "tracking.period",
                                 "joint %s has position limits, so its period must be 0",
                                 robot->joints[joint].name);
        period->values[joint] = 0;
    }
    return FAOC_OK;
}

static faoc_status finish_tracking(struct tracking_settings *tracking,
                                   const struct planner_spec *robot, struct key_error failure)
{
    const size_t joints = robot->joint_count;
    if (!tracking->rest_velocity.count) {
        for (size_t joint = 0; joint < joints; joint++)
            tracking->rest_velocity.values[joint] =
                REST_VELOCITY_SHARE * robot->joints[joint].max_velocity;
        tracking->rest_velocity.count = joints;
    }
    if (!tracking->enable_error.count)
        tracking->enable_error = (struct number_list){1, {DEFAULT_ENABLE_ERROR}};
    if (finish_period(&tracking->period, robot, failure) ||
        broadcast_to_joints(&tracking->enable_error, "tracking.enable_error", joints, failure) ||
        broadcast_to_joints(&tracking->position_error, "tracking.position_error", joints,
                            failure) ||
        broadcast_to_joints(&tracking->velocity_error, "tracking.velocity_error", joints,
                            failure) ||
        broadcast_to_joints(&tracking->rest_velocity, "tracking.rest_velocity", joints, failure))
        return FAOC_ERROR_CONFIG;
    return FAOC_OK;
}

static faoc_status finish_targets(struct targets_settings *targets, size_t joints,
                                  struct key_error failure)
{
    if (broadcast_to_joints(&targets->max_outside_range, "targets.max_outside_range", joints,
                            failure))
        return FAOC_ERROR_CONFIG;
    return broadcast_to_joints(&targets->max_distance, "targets.max_distance", joints, failure);
}

static faoc_status finish_hardware(struct daemon_settings *settings,
                                   const struct planner_spec *robot, struct key_error failure)
{
    if (settings->controller_timeout == 0)
        settings->controller_timeout = settings->hardware ? 0.02 : 0.25;
    if (settings->move_speed == 0)
        settings->move_speed = settings->hardware ? 0.25 : 1;
    const struct tracking_settings *tracking = &settings->tracking;
    if (tracking->on_fault == ON_FAULT_RELEASE && !settings->hardware)
        return key_error_set(failure, "tracking.on_fault",
                             "only a controller that reports its arm can release it; set "
                             "daemon.hardware");
    for (size_t joint = 0; joint < robot->joint_count; joint++) {
        const double bound = tracking->position_error.values[joint];
        const double period = tracking->period.values[joint];
        const char *name = robot->joints[joint].name;
        if (robot->joints[joint].gripper) {
            settings->grippers |= UINT64_C(1) << joint;
            continue;
        }
        if (settings->hardware && !(bound > 0 && isfinite(bound)))
            return key_error_set(failure, "hardware",
                                 "hardware needs a tracking.position_error above 0 for joint %s, "
                                 "unless that has gripper: true",
                                 name);
        if (settings->hardware && tracking->enable_error.values[joint] > bound)
            return key_error_set(failure, "tracking",
                                 "joint %s: make tracking.enable_error at most its "
                                 "position_error, which is %g",
                                 name, bound);
        if (period > 0 && bound >= period / 2)
            return key_error_set(failure, "tracking.period",
                                 "joint %s: no error could exceed tracking.position_error; make "
                                 "that less than half of the period",
                                 name);
    }
    return FAOC_OK;
}

static faoc_status check_home(const struct number_list *home, const struct planner_spec *robot,
                              struct key_error failure)
{
    if (home->count && home->count != robot->joint_count)
        return key_error_set(failure, "home",
                             "home has %zu positions; give one for each of %zu joints", home->count,
                             robot->joint_count);
    for (size_t index = 0; index < home->count; index++) {
        const struct joint_spec *joint = &robot->joints[index];
        const double position = home->values[index];
        if (!(position >= joint->min_position && position <= joint->max_position))
            return key_error_set(failure, "home",
                                 "home puts joint %s at %g; choose a position between %g and %g",
                                 joint->name, position, joint->min_position, joint->max_position);
    }
    return FAOC_OK;
}

static faoc_status check_cpus(const struct number_list *cpus, const char *key,
                              struct key_error failure)
{
    for (size_t index = 0; index < cpus->count; index++)
        if (cpus->values[index] != floor(cpus->values[index]))
            return key_error_set(failure, key, "%s has %g; CPUs have whole numbers", key,
                                 cpus->values[index]);
    return FAOC_OK;
}

static faoc_status finish_realtime(struct realtime_settings *realtime, struct key_error failure)
{
    if (realtime->planner_priority == UNSET)
        realtime->planner_priority = realtime->tick_priority ? realtime->tick_priority - 1 : 0;
    if (realtime->planner_priority && realtime->planner_priority >= realtime->tick_priority)
        return key_error_set(
            failure, "realtime.planner_priority",
            "planning would delay ticks; put planner_priority below tick_priority, "
            "which is %zu",
            realtime->tick_priority);
    if (check_cpus(&realtime->tick_cpus, "realtime.tick_cpus", failure))
        return FAOC_ERROR_CONFIG;
    return check_cpus(&realtime->planner_cpus, "realtime.planner_cpus", failure);
}

static faoc_status finish_udp(struct udp_settings *udp, bool hardware, struct key_error failure)
{
    const bool needs_version_2 = hardware || udp->key_file[0];
    if (udp->version == 1 && needs_version_2)
        return key_error_set(failure, "udp.version", "%s needs udp.version 2",
                             hardware ? "hardware" : "udp.key_file");
    if (!udp->version)
        udp->version = needs_version_2 ? 2 : 1;
    struct in6_addr parsed;
    if (udp->address[0] && inet_pton(AF_INET, udp->address, &parsed) != 1 &&
        inet_pton(AF_INET6, udp->address, &parsed) != 1)
        return key_error_set(failure, "udp.address",
                             "'%s' is not a numeric IPv4 or IPv6 address; write it like 127.0.0.1, "
                             "and the port under udp.port",
                             udp->address);
    return FAOC_OK;
}

faoc_status daemon_settings_finish(struct daemon_settings *settings,
                                   const struct planner_spec *robot, const char **key,
                                   faoc_error *error)
{
    const struct key_error failure = {key, error};
    *key = "";
    if (finish_clock(settings, robot, failure) ||
        finish_state(&settings->state, robot->joint_count, failure) ||
        finish_tracking(&settings->tracking, robot, failure) ||
        finish_targets(&settings->targets, robot->joint_count, failure) ||
        finish_hardware(settings, robot, failure) || check_home(&settings->home, robot, failure) ||
        finish_realtime(&settings->realtime, failure) ||
        finish_udp(&settings->udp, settings->hardware, failure))
        return FAOC_ERROR_CONFIG;
    return FAOC_OK;
}

static bool parse_id(const char *text, unsigned *id)
{
    char *end;
    const unsigned long value = strtoul(text, &end, 10);
    *id = (unsigned)value;
    return *end == '\0' && value < NO_USER;
}

faoc_status access_settings_resolve(const struct access_settings *access, uid_t *user, gid_t *group,
                                    faoc_error *error)
{
    *user = NO_USER;
    *group = NO_GROUP;
    if (access->user[0] && !parse_id(access->user, user)) {
        const struct passwd *entry = getpwnam(access->user);
        if (!entry)
            return error_set(error, FAOC_ERROR_CONFIG,
                             "daemon.access.user: this machine has no user '%s'", access->user);
        *user = entry->pw_uid;
    }
    if (access->group[0] && !parse_id(access->group, group)) {
        const struct group *entry = getgrnam(access->group);
        if (!entry)
            return error_set(error, FAOC_ERROR_CONFIG,
                             "daemon.access.group: this machine has no group '%s'", access->group);
        *group = entry->gr_gid;
    }
    return FAOC_OK;
}

faoc_status daemon_settings_check_host(const struct daemon_settings *settings, faoc_error *error)
{
    const char *directory = settings->record.directory;
    struct stat found;
    if (directory[0] && (stat(directory, &found) != 0 || !S_ISDIR(found.st_mode)))
        return error_set(error, FAOC_ERROR_CONFIG,
                         "daemon.record.directory: %s is not a directory; create it", directory);
    uid_t user;
    gid_t group;
    return access_settings_resolve(&settings->access, &user, &group, error);
}
