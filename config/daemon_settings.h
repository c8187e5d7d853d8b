/* The `daemon` section of a configuration. */
#ifndef CONFIG_DAEMON_SETTINGS_H
#define CONFIG_DAEMON_SETTINGS_H

#include "config/keys.h"
#include "planner/spec.h"

struct daemon_settings {
    size_t state_size;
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

#endif
