#include "config/parser/joint_section.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/text/text.h"
#include "config/parser/section.h"

/* A joint's keys as written. A number that was not given is NaN. */
struct joint_values {
    struct joint_spec spec;
    double locked_position;
    double mirror_sign;
    bool has_position;
    bool has_velocity;
    bool has_acceleration;
    bool has_jerk;
    /* MoveIt's files have these. Effort is not limited here. */
    bool has_effort;
    double max_effort;
};

#define ANY .min = -DBL_MAX, .max = DBL_MAX
#define ABOVE_ZERO .min = POSITIVE, .max = DBL_MAX
#define IN_ENVELOPE(member) offsetof(struct velocity_envelope, member)
#define AT(member) offsetof(struct joint_values, member)

static const struct key envelope_keys[] = {
    {"gain", KEY_NUMBER, IN_ENVELOPE(gain), ABOVE_ZERO},
    {"offset", KEY_NUMBER, IN_ENVELOPE(offset), .min = 0, .max = DBL_MAX},
    {"min_position", KEY_NUMBER, IN_ENVELOPE(min_position), ANY},
    {"max_position", KEY_NUMBER, IN_ENVELOPE(max_position), ANY},
    {0},
};

static const struct key joint_keys[] = {
    {"min_position", KEY_NUMBER, AT(spec.min_position), ANY},
    {"max_position", KEY_NUMBER, AT(spec.max_position), ANY},
    {"max_velocity", KEY_NUMBER, AT(spec.max_velocity), ABOVE_ZERO},
    {"max_acceleration", KEY_NUMBER, AT(spec.max_acceleration), ABOVE_ZERO},
    {"max_jerk", KEY_NUMBER, AT(spec.max_jerk), ABOVE_ZERO},
    {"locked_position", KEY_NUMBER, AT(locked_position), ANY},
    {"velocity_envelope", KEY_SECTION, AT(spec.envelope), .keys = envelope_keys},
    {"mirror_sign", KEY_NUMBER, AT(mirror_sign), ANY},
    {"gripper", KEY_FLAG, .offset = AT(spec.gripper)},
    {"has_position_limits", KEY_FLAG, .offset = AT(has_position)},
    {"has_velocity_limits", KEY_FLAG, .offset = AT(has_velocity)},
    {"has_acceleration_limits", KEY_FLAG, .offset = AT(has_acceleration)},
    {"has_jerk_limits", KEY_FLAG, .offset = AT(has_jerk)},
    {"has_effort_limits", KEY_FLAG, .offset = AT(has_effort)},
    {"max_effort", KEY_NUMBER, AT(max_effort), ANY},
    {0},
};

/* Fails at the line of `path`, a key of `joint`, or at the joint's own line if it lacks that. */
#define joint_error(joint, path, error, ...)                                                       \
    (error_format(error, FAOC_ERROR_CONFIG, __VA_ARGS__), locate(joint, path, error),              \
     FAOC_ERROR_CONFIG)

static void locate(const struct entry *joint, const char *path, faoc_error *error)
{
    error_prefix(error, "joint %s: ", joint->key->text);
    node_locate(section_find_key(joint->value, path, joint->key), error);
}

faoc_status joint_name_check(const char *name, faoc_error *error)
{
    const size_t length = strlen(name);
    if (length == 0 || length >= SPEC_NAME_SIZE)
        return error_set(error, FAOC_ERROR_CONFIG,
                         "joint '%.80s': the name has %zu bytes; give it 1 to %d", name, length,
                         SPEC_NAME_SIZE - 1);
    if (strstr(name, TEXT_REPLACEMENT))
        return error_set(error, FAOC_ERROR_CONFIG,
                         "joint '%s': the name is in an unknown encoding; save the file as UTF-8",
                         name);
    char copy[SPEC_NAME_SIZE];
    bool plain = strlen(text_trim(memcpy(copy, name, length + 1))) == length;
    for (const char *at = name; *at; at++)
        plain = plain && (unsigned char)*at >= ' ' && !strchr(",;|#\"'\\\x7f", *at);
    if (!plain)
        return error_set(error, FAOC_ERROR_CONFIG,
                         "joint '%s': the name would break a CSV header; leave out , ; | # \\ "
                         "quotes, control characters and spaces at its ends",
                         name);
    return FAOC_OK;
}

static faoc_status check_rates(const struct entry *joint, const struct joint_values *values,
                               faoc_error *error)
{
    const struct {
        const char *key;
        const char *flag;
        double limit;
        bool on;
    } rates[] = {
        {"max_velocity", "has_velocity_limits", values->spec.max_velocity, values->has_velocity},
        {"max_acceleration", "has_acceleration_limits", values->spec.max_acceleration,
         values->has_acceleration},
        {"max_jerk", "has_jerk_limits", values->spec.max_jerk, values->has_jerk},
    };
    for (size_t index = 0; index < sizeof rates / sizeof *rates; index++) {
        if (!rates[index].on)
            return joint_error(joint, rates[index].flag, error,
                               "%s is false, but the planner needs that limit; remove the key and "
                               "give %s",
                               rates[index].flag, rates[index].key);
        if (isnan(rates[index].limit))
            return joint_error(joint, NULL, error,
                               "%s is missing; add it, from the robot's data sheet",
                               rates[index].key);
    }
    return FAOC_OK;
}

static faoc_status finish_range(const struct entry *joint, struct joint_values *values,
                                faoc_error *error)
{
    struct joint_spec *spec = &values->spec;
    if (!values->has_position) {
        if (!isnan(spec->min_position) || !isnan(spec->max_position))
            return joint_error(joint, "has_position_limits", error,
                               "has_position_limits is false, but a position limit is given; "
                               "remove one or the other");
        spec->min_position = -INFINITY;
        spec->max_position = INFINITY;
    }
    if (isnan(spec->min_position) || isnan(spec->max_position))
        return joint_error(joint, NULL, error,
                           "%s is missing; add it, or for a continuous joint set "
                           "has_position_limits: false",
                           isnan(spec->min_position) ? "min_position" : "max_position");
    if (spec->min_position > spec->max_position)
        return joint_error(joint, "min_position", error,
                           "min_position %.15g is above max_position %.15g; swap them",
                           spec->min_position, spec->max_position);
    return FAOC_OK;
}

static faoc_status finish_envelope(const struct entry *joint, struct joint_spec *spec,
                                   faoc_error *error)
{
    struct velocity_envelope *envelope = &spec->envelope;
    const char *key = "velocity_envelope";
    if (!node_entry(joint->value, key)) {
        *envelope = (struct velocity_envelope){0};
        return FAOC_OK;
    }
    if (isinf(spec->max_position))
        return joint_error(joint, key, error,
                           "a continuous joint has no ends for a velocity_envelope; remove it");
    if (envelope->gain == 0)
        return joint_error(joint, key, error, "velocity_envelope: gain is missing; add it");
    if (isnan(envelope->min_position))
        envelope->min_position = spec->min_position;
    if (isnan(envelope->max_position))
        envelope->max_position = spec->max_position;
    if (envelope->min_position >= envelope->max_position)
        return joint_error(joint, key, error,
                           "velocity_envelope: min_position %.15g must be below max_position %.15g",
                           envelope->min_position, envelope->max_position);
    return FAOC_OK;
}

static faoc_status lock_joint(const struct entry *joint, double position, struct joint_spec *spec,
                              faoc_error *error)
{
    if (position < spec->min_position || position > spec->max_position)
        return joint_error(joint, "locked_position", error,
                           "locked_position is %.15g; give a position from %.15g to %.15g",
                           position, spec->min_position, spec->max_position);
    spec->min_position = spec->max_position = position;
    spec->envelope = (struct velocity_envelope){0};
    return FAOC_OK;
}

static void apply_scales(struct joint_spec *spec, const struct limit_scales *scales)
{
    spec->max_velocity *= scales->velocity;
    spec->max_acceleration *= scales->acceleration;
    spec->max_jerk *= scales->jerk;
    spec->envelope.gain *= scales->velocity * scales->velocity;
    spec->envelope.offset *= scales->velocity;
}

static faoc_status read_joint(const struct entry *joint, struct joint_spec *spec, faoc_error *error)
{
    if (joint_name_check(joint->key->text, error) != FAOC_OK) {
        node_locate(joint->key, error);
        return FAOC_ERROR_CONFIG;
    }
    struct joint_values values = {
        .spec = {"", NAN, NAN, NAN, NAN, NAN, .envelope = {0, 0, NAN, NAN}},
        .locked_position = NAN,
        .mirror_sign = 1,
        .has_position = true,
        .has_velocity = true,
        .has_acceleration = true,
        .has_jerk = true,
    };
    char title[SPEC_NAME_SIZE + sizeof "joint "];
    snprintf(title, sizeof title, "joint %s", joint->key->text);
    if (section_read(joint->value, title, joint_keys, &values, error) != FAOC_OK ||
        finish_range(joint, &values, error) != FAOC_OK ||
        check_rates(joint, &values, error) != FAOC_OK ||
        finish_envelope(joint, &values.spec, error) != FAOC_OK)
        return FAOC_ERROR_CONFIG;
    if (fabs(values.mirror_sign) != 1)
        return joint_error(joint, "mirror_sign", error, "mirror_sign is %.15g; give 1 or -1",
                           values.mirror_sign);
    if (values.spec.gripper && isinf(values.spec.max_position))
        return joint_error(joint, "gripper", error,
                           "a gripper needs a range; give min_position and max_position");
    *spec = values.spec;
    snprintf(spec->name, sizeof spec->name, "%s", joint->key->text);
    spec->mirror_flips = values.mirror_sign < 0;
    return isnan(values.locked_position) ? FAOC_OK
                                         : lock_joint(joint, values.locked_position, spec, error);
}

faoc_status joint_section_read(const struct entry *section, const struct limit_scales *scales,
                               struct planner_spec *spec, faoc_error *error)
{
    const struct node *joints = section->value;
    if (joints->kind != NODE_MAPPING || joints->count == 0)
        return node_error(section->key, error,
                          "joint_limits has no joints; below it, indented, write each joint's "
                          "name, a colon and its limits");
    if (joints->count > FAOC_MAX_JOINTS)
        return node_error(section->key, error, "joint_limits has %zu joints; keep at most %d",
                          joints->count, FAOC_MAX_JOINTS);
    spec->joint_count = joints->count;
    for (size_t index = 0; index < joints->count; index++) {
        const struct entry *joint = &joints->entries[index];
        if (read_joint(joint, &spec->joints[index], error) != FAOC_OK)
            return FAOC_ERROR_CONFIG;
        apply_scales(&spec->joints[index], scales);
        const faoc_status status = spec_check_joint(spec, index, error);
        if (status != FAOC_OK) {
            node_locate(joint->key, error);
            return status;
        }
    }
    return FAOC_OK;
}
