#include "cli/import/joint_table.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/escape.h"

const char *const limit_keys[LIMIT_COUNT] = {
    "min_position",     "max_position", "max_velocity", "max_acceleration", "max_jerk",
    "max_deceleration", "gain",         "offset",       "min_position",     "max_position",
};

const char *const limit_flags[REQUIRED_LIMITS] = {
    "--min-position", "--max-position", "--max-velocity", "--max-acceleration", "--max-jerk",
};

struct kept_text {
    struct kept_text *older;
    char *text;
};

void joint_table_clear(struct joint_table *table)
{
    while (table->kept) {
        struct kept_text *kept = table->kept;
        table->kept = kept->older;
        free(kept->text);
        free(kept);
    }
    free(table->caveats);
    table->caveats = NULL;
    table->joint_count = table->chosen_count = table->caveat_count = table->models = 0;
    table->cspace = (struct origin){0};
    table->model_format = NULL;
}

const char *joint_table_keep(struct joint_table *table, const char *format, ...)
{
    struct kept_text *kept = malloc(sizeof *kept);
    if (!kept)
        return NULL;
    kept->older = table->kept;
    table->kept = kept;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&kept->text, format, arguments) < 0)
        kept->text = NULL;
    va_end(arguments);
    return kept->text;
}

struct imported_joint *joint_table_find(struct joint_table *table, const char *name)
{
    for (size_t index = 0; index < table->joint_count; index++)
        if (strcmp(table->joints[index].name, name) == 0)
            return &table->joints[index];
    return NULL;
}

struct imported_joint *joint_table_find_or_add(struct joint_table *table, const char *prefix,
                                               const char *name, struct origin origin,
                                               faoc_error *error)
{
    char full[IMPORT_NAME_SIZE];
    if (strncmp(name, prefix, strlen(prefix)) == 0)
        prefix = "";
    const bool fits = snprintf(full, sizeof full, "%s%s", prefix, name) < IMPORT_NAME_SIZE;
    struct imported_joint *joint = fits ? joint_table_find(table, full) : NULL;
    if (joint)
        return joint;
    if (!fits || table->joint_count == IMPORT_MAX_JOINTS) {
        if (fits)
            error_format(error, FAOC_ERROR_FORMAT, "there are more joints than the limit of %d",
                         IMPORT_MAX_JOINTS);
        else
            error_format(error, FAOC_ERROR_FORMAT, "the name of joint %.40s... is too long", full);
        origin_locate(origin, error);
        return NULL;
    }
    joint = &table->joints[table->joint_count++];
    *joint = (struct imported_joint){.origin = origin, .lock.value = NAN};
    memcpy(joint->name, full, strlen(full) + 1);
    for (size_t limit = 0; limit < LIMIT_COUNT; limit++)
        joint->limits[limit].value = joint->caps[limit].value = joint->tightest[limit].value = NAN;
    for (size_t limit = 0; limit < REQUIRED_LIMITS; limit++)
        joint->reductions[limit].value = NAN;
    return joint;
}

struct imported_joint *joint_table_define(struct joint_table *table, const char *format,
                                          const char *name, struct origin origin, faoc_error *error)
{
    struct imported_joint *joint = joint_table_find_or_add(table, "", name, origin, error);
    if (!joint)
        return NULL;
    if (joint->model == table->models) {
        error_format(error, FAOC_ERROR_FORMAT, "joint %s is repeated; keep one of them", name);
        origin_locate(origin, error);
        return NULL;
    }
    table->model_format = format;
    joint->model = table->models;
    joint->unsupported_type = NULL;
    joint->follows = (struct relation){0};
    return joint;
}

void joint_set_add(struct joint_set *set, const struct joint_table *table,
                   const struct imported_joint *joint)
{
    const size_t index = (size_t)(joint - table->joints);
    set->bits[index / 64] |= UINT64_C(1) << index % 64;
}

void joint_set_unite(struct joint_set *set, const struct joint_set *other)
{
    for (size_t word = 0; word < sizeof set->bits / sizeof *set->bits; word++)
        set->bits[word] |= other->bits[word];
}

bool joint_set_has(const struct joint_set *set, size_t index)
{
    return set->bits[index / 64] >> index % 64 & 1;
}

bool limit_is_tighter(enum limit limit, double one, double other)
{
    const bool from_below = limit == LIMIT_MIN_POSITION || limit == LIMIT_ENVELOPE_MIN_POSITION ||
                            limit == LIMIT_ENVELOPE_OFFSET;
    return from_below ? one > other : one < other;
}

void limit_tighten(enum limit limit, struct sourced_value *current, struct sourced_value other)
{
    if (isnan(current->value) ? !isnan(other.value)
                              : limit_is_tighter(limit, other.value, current->value))
        *current = other;
}

void joint_give_limit(struct joint_table *table, struct imported_joint *joint, enum limit limit,
                      enum authority authority, struct sourced_value given)
{
    if (isnan(given.value))
        return;
    if (limit == LIMIT_DECELERATION)
        given.value = fabs(given.value); /* Pilz's files give it a minus sign. */
    if (limit >= LIMIT_VELOCITY && limit <= LIMIT_DECELERATION && given.value <= 0) {
        import_warn(table, given.origin, "joint %s: %s is %g, which is taken as not given",
                    joint->name, limit_keys[limit], given.value);
        return;
    }
    limit_tighten(limit, &joint->tightest[limit], given);
    if (authority == OVERRIDES)
        joint->limits[limit] = given;
    else if (authority == CAPS)
        limit_tighten(limit, &joint->caps[limit], given);
}

void joint_give_soft_limits(struct joint_table *table, struct imported_joint *joint,
                            enum authority authority, const double range[2], struct origin origin)
{
    if (range[0] == 0 && range[1] == 0) {
        import_warn(table, origin, "joint %s: both soft limits are 0, which is taken as not given",
                    joint->name);
        return;
    }
    for (enum limit end = LIMIT_MIN_POSITION; end <= LIMIT_MAX_POSITION; end++)
        joint_give_limit(table, joint, end, authority,
                         (struct sourced_value){range[end], origin, "soft limit"});
}

void joint_lock(const struct joint_table *table, struct imported_joint *joint, double position,
                struct origin origin)
{
    if (isnan(position))
        return;
    if (!isnan(joint->lock.value) && joint->lock.value != position)
        import_warn(table, origin, "joint %s is locked at %g, and no longer at %g as in %s:%zu",
                    joint->name, position, joint->lock.value, joint->lock.origin.name,
                    joint->lock.origin.line);
    joint->lock = (struct sourced_value){position, origin, NULL};
}

void joint_make_continuous(struct imported_joint *joint, struct origin origin)
{
    joint->limits[LIMIT_MIN_POSITION] = (struct sourced_value){-INFINITY, origin, NULL};
    joint->limits[LIMIT_MAX_POSITION] = (struct sourced_value){INFINITY, origin, NULL};
}

void joint_set_franka_envelope(struct joint_table *table, struct imported_joint *joint,
                               double deceleration, double offset, struct origin origin)
{
    if (!(deceleration > 0 && offset >= 0)) {
        import_warn(table, origin,
                    "joint %s: position_based_velocity_limits is not applied, for want of a "
                    "positive deceleration_limit and a velocity_offset",
                    joint->name);
        return;
    }
    const struct sourced_value envelope[] = {{2 * deceleration, origin, "twice deceleration_limit"},
                                             {offset, origin, NULL},
                                             joint->limits[LIMIT_MIN_POSITION],
                                             joint->limits[LIMIT_MAX_POSITION]};
    for (enum limit limit = LIMIT_ENVELOPE_GAIN; limit < LIMIT_COUNT; limit++)
        joint_give_limit(table, joint, limit, OVERRIDES, envelope[limit - LIMIT_ENVELOPE_GAIN]);
}

void import_warn(const struct joint_table *table, struct origin origin, const char *format, ...)
{
    char text[sizeof(struct escaped_text)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    fputs("faoc import: warning: ", table->messages);
    if (origin.name && origin.line)
        fprintf(table->messages, "%s:%zu: ", escaped(origin.name).text, origin.line);
    else if (origin.name)
        fprintf(table->messages, "%s: ", escaped(origin.name).text);
    fprintf(table->messages, "%s\n", escaped(text).text);
}

void origin_locate(struct origin origin, faoc_error *error)
{
    error_prefix(error, "%s:%zu: ", origin.name, origin.line);
}

bool is_xacro(const char *text)
{
    return strstr(text, "${") || strstr(text, "$(");
}
