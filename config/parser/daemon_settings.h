/* The `daemon` section of a configuration. docs/reference/daemon.md describes the keys. */
#ifndef CONFIG_PARSER_DAEMON_SETTINGS_H
#define CONFIG_PARSER_DAEMON_SETTINGS_H

#include <sys/types.h>

#include "config/parser/keys.h"
#include "planner/model/spec.h"

#define NO_USER ((uid_t)-1)
#define NO_GROUP ((gid_t)-1)

enum clock_source {
    CLOCK_SOURCE_INTERNAL,
    CLOCK_SOURCE_EXTERNAL,
};

enum fault_response {
    ON_FAULT_BRAKE,
    ON_FAULT_RELEASE,
};

/* The state vector that comes with a step, and where in it the measured joints begin. */
struct state_settings {
    size_t size;
    size_t positions;
    size_t velocities;
    bool required;
};

/* Once finished, each list has a value for every joint. An error bound of 0 is not supervised. */
struct tracking_settings {
    struct number_list position_error;
    struct number_list velocity_error;
    struct number_list rest_velocity;
    struct number_list enable_error;
    struct number_list period; /* 0 for a joint whose encoder does not wrap. */
    double timeout;            /* In seconds, as is `controller_timeout`. */
    enum fault_response on_fault;
};

/* Beyond these, servo targets are refused. Once finished, each that was not set is infinite. */
struct targets_settings {
    struct number_list max_outside_range;
    struct number_list max_distance;
    double max_age;
};

struct realtime_settings {
    size_t tick_priority; /* SCHED_FIFO; 0 leaves the thread as it is. */
    size_t planner_priority;
    struct number_list tick_cpus;
    struct number_list planner_cpus;
    bool lock_memory;
    bool keep_warm;
    bool required;
};

struct access_settings {
    char user[64];
    char group[64];
};

struct udp_settings {
    char address[64]; /* Empty for no UDP. */
    size_t port;
    size_t history_ticks;
    size_t version; /* Of the datagrams. */
    size_t mtu;
    char key_file[1024]; /* Empty for no authentication. */
};

struct record_settings {
    char directory[1024]; /* Empty for no recording. */
    size_t max_megabytes;
};

struct daemon_settings {
    bool hardware;
    enum clock_source clock;
    size_t lead_ticks;
    size_t start_margin_ticks;
    double controller_timeout;
    double move_speed; /* A share of the velocity limits. */
    size_t max_request_rate;
    struct number_list home; /* Empty for mid-range. */
    uint64_t grippers;       /* A bit for each joint that is one. */
    struct state_settings state;
    struct tracking_settings tracking;
    struct targets_settings targets;
    struct realtime_settings realtime;
    struct access_settings access;
    struct udp_settings udp;
    struct record_settings record;
};

extern const struct key daemon_keys[];

void daemon_settings_default(struct daemon_settings *settings);

/*
 * Fills in defaults that depend on the robot, and checks the settings against it and each other.
 * On failure `*key` is the dotted path, below `daemon`, of the key whose line the error is about.
 */
faoc_status daemon_settings_finish(struct daemon_settings *settings,
                                   const struct planner_spec *robot, const char **key,
                                   faoc_error *error);

/*
 * Checks what must exist on the machine that runs the daemon, and need not on one that trains
 * with the same file: the user, the group and the recordings' directory.
 */
faoc_status daemon_settings_check_host(const struct daemon_settings *settings, faoc_error *error);

/* Looks up who may command: NO_USER or NO_GROUP for one that is not configured. */
faoc_status access_settings_resolve(const struct access_settings *access, uid_t *user, gid_t *group,
                                    faoc_error *error);

#endif
