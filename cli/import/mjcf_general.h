/* Any MJCF actuator as the <general> that it stands for, as far as that bears on a joint's limits.
 */
#ifndef CLI_IMPORT_MJCF_GENERAL_H
#define CLI_IMPORT_MJCF_GENERAL_H

#include "cli/import/mjcf_attributes.h"

enum {
    MJCF_PARAMETERS = 10,
};

enum mjcf_gain {
    GAIN_FIXED,
    GAIN_PID,
    GAIN_FORCE, /* A damper's or a muscle's, whose input is no position or speed. */
    GAIN_UNKNOWN,
};

enum mjcf_bias {
    BIAS_NONE,
    BIAS_AFFINE,
    BIAS_UNKNOWN,
};

enum mjcf_dynamics {
    DYNAMICS_NONE,
    DYNAMICS_FILTER,
    DYNAMICS_INTEGRATOR,
    DYNAMICS_UNKNOWN,
};

struct mjcf_clamp {
    double range[2];
    enum mjcf_switch limited;
    struct origin origin;
};

/* With a fixed gain, the force is gain[0] * input + bias[0] + bias[1] * length + bias[2] * speed.
 */
struct mjcf_general {
    const struct mjcf_general *parent; /* That of the class that it inherits from, or NULL. */
    const char *written_as;            /* The name of its latest element. */
    enum mjcf_gain gain_type;
    enum mjcf_bias bias_type;
    enum mjcf_dynamics dynamics;
    double gain[MJCF_PARAMETERS];
    double bias[MJCF_PARAMETERS];
    double gear[6];
    double inherit_range;
    struct mjcf_clamp control;
    struct mjcf_clamp activation;
    struct mjcf_clamp velocity; /* This and the rest are a <pid>'s. */
    double slew;
    const char *inputs;
};

extern const struct mjcf_general mjcf_general_initial;

/* Whether an element of a <default> is the class's actuator. */
bool mjcf_is_actuator(const struct element *element);

/* The clamp that inheritrange sets. */
struct mjcf_clamp *mjcf_position_clamp(struct mjcf_general *general);

/* Overrides `general` with what an actuator or a class's default says. */
faoc_status mjcf_general_apply(struct mjcf_general *general, const struct element *element,
                               faoc_error *error);

#endif
