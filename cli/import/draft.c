#include "cli/import/draft.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "base/error.h"

const char *const limit_keys[LIMIT_COUNT] = {
    "min_position",     "max_position", "max_velocity", "max_acceleration", "max_jerk",
    "max_deceleration", "gain",         "offset",       "min_position",     "max_position",
};

const char *const limit_flags[REQUIRED_LIMITS] = {
    "--min-position", "--max-position", "--max-velocity", "--max-acceleration", "--max-jerk",
};

struct draft_joint *draft_joint(struct draft *draft, const char *prefix, const char *name,
                                struct origin origin, faoc_error *error)
{
    char full[DRAFT_NAME_SIZE];
    if (strncmp(name, prefix, strlen(prefix)) == 0)
        prefix = "";
    if (snprintf(full, sizeof full, "%s%s", prefix, name) >= DRAFT_NAME_SIZE) {
        error_format(error, FAOC_ERROR_FORMAT, "the name of joint %.40s... is too long", full);
        return NULL;
    }
    for (size_t index = 0; index < draft->joint_count; index++)
        if (strcmp(draft->joints[index].name, full) == 0)
            return &draft->joints[index];
    if (draft->joint_count == DRAFT_MAX_JOINTS) {
        error_format(error, FAOC_ERROR_FORMAT, "there are more joints than the limit of %d",
                     DRAFT_MAX_JOINTS);
        return NULL;
    }
    struct draft_joint *joint = &draft->joints[draft->joint_count++];
    *joint = (struct draft_joint){.origin = origin};
    memcpy(joint->name, full, strlen(full) + 1);
    for (size_t limit = 0; limit < LIMIT_COUNT; limit++)
        joint->limits[limit].value = NAN;
    return joint;
}

void draft_set(struct draft *draft, struct draft_joint *joint, enum limit limit, double value,
               struct origin origin)
{
    if (limit == LIMIT_DECELERATION)
        value = fabs(value); /* Pilz's files give it a minus sign. */
    if (limit >= LIMIT_VELOCITY && limit <= LIMIT_DECELERATION && value <= 0) {
        draft_warn(draft, origin, "joint %s: %s is %g, which is taken as not given", joint->name,
                   limit_keys[limit], value);
        return;
    }
    joint->limits[limit] = (struct figure){value, origin, NULL};
}

void draft_soften(struct draft *draft, struct draft_joint *joint, double lower, double upper,
                  struct origin origin)
{
    if (lower == 0 && upper == 0) {
        draft_warn(draft, origin, "joint %s: both soft limits are 0, which is taken as not given",
                   joint->name);
        return;
    }
    struct figure *limits = joint->limits;
    if (!isnan(lower) && !(lower <= limits[LIMIT_MIN_POSITION].value))
        limits[LIMIT_MIN_POSITION] = (struct figure){lower, origin, "soft limit"};
    if (!isnan(upper) && !(upper >= limits[LIMIT_MAX_POSITION].value))
        limits[LIMIT_MAX_POSITION] = (struct figure){upper, origin, "soft limit"};
}

void draft_make_continuous(struct draft_joint *joint, struct origin origin)
{
    joint->limits[LIMIT_MIN_POSITION] = (struct figure){-INFINITY, origin, NULL};
    joint->limits[LIMIT_MAX_POSITION] = (struct figure){INFINITY, origin, NULL};
}

void draft_set_franka_envelope(struct draft *draft, struct draft_joint *joint, double deceleration,
                               double offset, struct origin origin)
{
    if (!(deceleration > 0 && offset >= 0)) {
        draft_warn(draft, origin,
                   "joint %s: position_based_velocity_limits is not applied, for want of a "
                   "positive deceleration_limit and a velocity_offset",
                   joint->name);
        return;
    }
    struct figure *limits = joint->limits;
    limits[LIMIT_ENVELOPE_GAIN] =
        (struct figure){2 * deceleration, origin, "twice deceleration_limit"};
    limits[LIMIT_ENVELOPE_OFFSET] = (struct figure){offset, origin, NULL};
    limits[LIMIT_ENVELOPE_MIN_POSITION] = limits[LIMIT_MIN_POSITION];
    limits[LIMIT_ENVELOPE_MAX_POSITION] = limits[LIMIT_MAX_POSITION];
}

void draft_warn(const struct draft *draft, struct origin origin, const char *format, ...)
{
    fprintf(draft->messages, "faoc import: warning: %s", origin.name);
    if (origin.line)
        fprintf(draft->messages, ":%zu", origin.line);
    fputs(": ", draft->messages);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(draft->messages, format, arguments);
    va_end(arguments);
    fputc('\n', draft->messages);
}

bool is_xacro(const char *text)
{
    return strstr(text, "${") || strstr(text, "$(");
}
