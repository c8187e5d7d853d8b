/* Filling the gaps in the chosen joints' limits from the flags, and naming those that remain. */
#include <fnmatch.h>
#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/escape.h"
#include "base/text/number.h"
#include "cli/import/coupling.h"
#include "cli/import/import.h"
#include "cli/import/reconcile.h"

/*
 * --derive-jerk takes this many seconds to reach full acceleration. The makers who publish a jerk
 * limit allow far less time: 2 ms on a Panda.
 */
static const double JERK_TIME = 0.1;

static bool matches(const char *pattern, const struct imported_joint *joint)
{
    return strcmp(pattern, joint->name) == 0 || fnmatch(pattern, joint->name, 0) == 0;
}

static bool is_continuous(const struct imported_joint *joint)
{
    return isinf(joint->limits[LIMIT_MIN_POSITION].value) &&
           isinf(joint->limits[LIMIT_MAX_POSITION].value);
}

static bool lacks(const struct imported_joint *joint, enum limit limit)
{
    return !isfinite(joint->limits[limit].value) &&
           !(limit <= LIMIT_MAX_POSITION && is_continuous(joint));
}

/* A prismatic joint cannot be continuous, so limits that were turned off count as missing. */
static void clear_unbounded_prismatic_ranges(struct joint_table *table)
{
    for (size_t index = 0; index < table->chosen_count; index++) {
        struct imported_joint *joint = table->chosen[index];
        if (joint->prismatic && is_continuous(joint))
            joint->limits[LIMIT_MIN_POSITION].value = joint->limits[LIMIT_MAX_POSITION].value = NAN;
    }
}

static faoc_status apply_continuous(struct joint_table *table, const char *pattern,
                                    faoc_error *error)
{
    bool found = false;
    for (size_t index = 0; index < table->chosen_count; index++) {
        struct imported_joint *joint = table->chosen[index];
        if (matches(pattern, joint)) {
            joint_make_continuous(joint, (struct origin){"--continuous", 0});
            joint->set_by_flag[LIMIT_MIN_POSITION] = joint->set_by_flag[LIMIT_MAX_POSITION] = true;
            found = true;
        }
    }
    return found ? FAOC_OK
                 : error_set(error, FAOC_ERROR_ARGUMENT,
                             "--continuous: no imported joint is called '%.80s'", pattern);
}

/* JOINT=VALUE overrides the files. A bare VALUE only fills gaps, so it can never raise a limit. */
static faoc_status apply_flag(struct joint_table *table, enum limit limit, const char *text,
                              faoc_error *error)
{
    const struct origin origin = {limit_flags[limit], 0};
    const char *equals = strrchr(text, '=');
    const bool is_rate = limit >= LIMIT_VELOCITY;
    double value;
    if (!number_parse(equals ? equals + 1 : text, &value) || (is_rate && value <= 0))
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "%s is '%.80s'; give a number%s, or JOINT=NUMBER", origin.name, text,
                         is_rate ? " above 0" : "");
    char pattern[IMPORT_NAME_SIZE];
    snprintf(pattern, sizeof pattern, "%.*s", equals ? (int)(equals - text) : 0, text);
    bool used = false;
    for (size_t index = 0; index < table->chosen_count; index++) {
        struct imported_joint *joint = table->chosen[index];
        if (equals ? matches(pattern, joint) : lacks(joint, limit)) {
            joint->limits[limit] = (struct sourced_value){value, origin, NULL};
            joint->set_by_flag[limit] = equals != NULL;
            used = true;
        } else if (!equals && is_rate && joint->limits[limit].value > value &&
                   joint->limits[limit].origin.name != origin.name) {
            import_warn(table, origin, "joint %s keeps its %g; to override that, give '%s=%s'",
                        joint->name, joint->limits[limit].value, joint->name, text);
        }
    }
    if (!used && equals)
        return error_set(error, FAOC_ERROR_ARGUMENT, "%s: no imported joint is called '%.80s'",
                         origin.name, pattern);
    if (!used)
        import_warn(table, origin, "%s is not used, as no joint lacks %s", text, limit_keys[limit]);
    return FAOC_OK;
}

/* Those for named joints first, so that the order of the flags does not matter. */
static faoc_status apply_flags(struct joint_table *table, const struct arguments *arguments,
                               enum limit limit, faoc_error *error)
{
    const char *option = limit_flags[limit] + strlen("--");
    const char *bare = NULL;
    const char *text;
    for (size_t use = 0; (text = option_text_at(arguments, option, use)); use++) {
        if (strchr(text, '=')) {
            if (apply_flag(table, limit, text, error) != FAOC_OK)
                return FAOC_ERROR_ARGUMENT;
        } else if (bare) {
            return error_set(error, FAOC_ERROR_ARGUMENT,
                             "--%s is given twice without a joint; write JOINT=%.40s", option,
                             text);
        } else {
            bare = text;
        }
    }
    return bare ? apply_flag(table, limit, bare, error) : FAOC_OK;
}

/* The planner has one limit for acceleration and deceleration. A derived jerk follows from that. */
static void derive_limits(struct imported_joint *joint, bool derive_jerk)
{
    struct sourced_value *limits = joint->limits;
    if (limits[LIMIT_DECELERATION].value < limits[LIMIT_ACCELERATION].value) {
        limits[LIMIT_ACCELERATION] = limits[LIMIT_DECELERATION];
        limits[LIMIT_ACCELERATION].remark = "the deceleration limit, which is lower";
    }
    if (derive_jerk && lacks(joint, LIMIT_JERK))
        limits[LIMIT_JERK] = (struct sourced_value){limits[LIMIT_ACCELERATION].value / JERK_TIME,
                                                    {"--derive-jerk", 0},
                                                    "faoc's choice, not the robot's limit: "
                                                    "max_acceleration / 0.1 s"};
}

static bool report_missing(const struct joint_table *table, enum limit limit)
{
    bool missing = false;
    for (size_t index = 0; index < table->chosen_count; index++) {
        if (!lacks(table->chosen[index], limit))
            continue;
        if (!missing)
            fprintf(table->messages, "faoc import: %s is missing for", limit_keys[limit]);
        fprintf(table->messages, "%s %s", missing ? "," : "",
                escaped(table->chosen[index]->name).text);
        missing = true;
    }
    if (missing)
        fprintf(table->messages, "; give %s [JOINT=]VALUE%s\n", limit_flags[limit],
                limit <= LIMIT_MAX_POSITION ? ", or --continuous JOINT"
                : limit == LIMIT_JERK       ? ", or --derive-jerk for a cautious one"
                : limit == LIMIT_ACCELERATION
                    ? ", or a file from 'python -m faocd.model --propose-limits ROBOT'"
                    : "");
    return missing;
}

static faoc_status finish_joint(struct joint_table *table, struct imported_joint *joint,
                                faoc_error *error)
{
    struct sourced_value *limits = joint->limits;
    const struct sourced_value *low = &limits[LIMIT_MIN_POSITION];
    const struct sourced_value *high = &limits[LIMIT_MAX_POSITION];
    if (low->value > high->value)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "joint %s: min_position %.15g, from %s, is above max_position %.15g, from "
                         "%s; correct one of them",
                         joint->name, low->value, low->origin.name, high->value, high->origin.name);
    if (joint->lock.value < low->value || joint->lock.value > high->value)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "%s:%zu: joint %s is locked at %.15g, outside its range of %.15g to "
                         "%.15g; correct one of them, or leave it out with --joints",
                         joint->lock.origin.name, joint->lock.origin.line, joint->name,
                         joint->lock.value, low->value, high->value);
    if (low->value == high->value)
        import_warn(table, high->origin, "joint %s has no range, so it is locked at %g",
                    joint->name, low->value);
    reconcile_warn(table, joint);
    return FAOC_OK;
}

faoc_status import_complete(struct joint_table *table, const struct arguments *arguments,
                            faoc_error *error)
{
    const bool take_tightest = option_text(arguments, "tightest");
    coupling_lock_leaders(table);
    for (size_t index = 0; index < table->chosen_count; index++)
        reconcile_files(table->chosen[index], take_tightest,
                        !isnan(table->chosen[index]->lock.value));
    clear_unbounded_prismatic_ranges(table);
    faoc_status status = FAOC_OK;
    const char *pattern;
    for (size_t use = 0;
         status == FAOC_OK && (pattern = option_text_at(arguments, "continuous", use)); use++)
        status = apply_continuous(table, pattern, error);
    for (enum limit limit = 0; limit < REQUIRED_LIMITS && status == FAOC_OK; limit++)
        status = apply_flags(table, arguments, limit, error);
    if (status != FAOC_OK)
        return status;
    coupling_narrow_leaders(table, take_tightest);
    const bool derive_jerk = option_text(arguments, "derive-jerk");
    for (size_t index = 0; index < table->chosen_count; index++)
        derive_limits(table->chosen[index], derive_jerk);
    bool missing = false;
    for (enum limit limit = 0; limit < (derive_jerk ? LIMIT_JERK : REQUIRED_LIMITS); limit++)
        missing = report_missing(table, limit) || missing;
    if (missing)
        return error_set(error, FAOC_ERROR_CONFIG,
                         "no limit is guessed; take the missing ones from the robot's data sheet, "
                         "or add a file that has them");
    for (size_t index = 0; index < table->chosen_count && status == FAOC_OK; index++)
        status = finish_joint(table, table->chosen[index], error);
    return status;
}
