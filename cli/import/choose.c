/* Which joints go into the configuration, and in what order. */
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/text/spelling.h"
#include "base/text/text.h"
#include "cli/import/caveats.h"
#include "cli/import/coupling.h"
#include "cli/import/import.h"
#include "config/parser/joint_section.h"

static void choose(struct joint_table *table, struct imported_joint *joint)
{
    if (!joint->chosen)
        table->chosen[table->chosen_count++] = joint;
    joint->chosen = true;
}

/* The model's joint with the shortest name that is a prefix and then the name of `unmatched`. */
static const struct imported_joint *find_prefixed(const struct joint_table *table,
                                                  const struct imported_joint *unmatched)
{
    const struct imported_joint *best = NULL;
    const size_t unmatched_length = strlen(unmatched->name);
    for (size_t index = 0; index < table->joint_count; index++) {
        const struct imported_joint *joint = &table->joints[index];
        const size_t length = strlen(joint->name);
        if (joint->model && !joint->unsupported_type && length > unmatched_length &&
            strcmp(joint->name + length - unmatched_length, unmatched->name) == 0 &&
            (!best || length < strlen(best->name)))
            best = joint;
    }
    return best;
}

/* Limits for a joint that the model lacks were probably meant for one that it has. */
static faoc_status check_joints_in_model(struct joint_table *table, faoc_error *error)
{
    for (size_t index = 0; table->model_format && index < table->joint_count; index++) {
        const struct imported_joint *unmatched = &table->joints[index];
        if (unmatched->model)
            continue;
        const struct imported_joint *meant =
            *table->prefix ? NULL : find_prefixed(table, unmatched);
        if (meant)
            return error_set(error, FAOC_ERROR_FORMAT,
                             "%s:%zu: joint %s is not in the %s; if it is %s, give --prefix %.*s",
                             unmatched->origin.name, unmatched->origin.line, unmatched->name,
                             table->model_format, meant->name,
                             (int)(strlen(meant->name) - strlen(unmatched->name)), meant->name);
        import_warn(table, unmatched->origin,
                    "joint %s is not in the %s, and is left out unless --joints names it",
                    unmatched->name, table->model_format);
    }
    return FAOC_OK;
}

static bool is_plannable(const struct joint_table *table, const struct imported_joint *joint)
{
    return !joint->unsupported_type && !joint->follows.joint &&
           (joint->model || !table->model_format);
}

/* Any one of the joints that an equality couples can stand for them all. */
static faoc_status make_leader(struct imported_joint *joint, faoc_error *error)
{
    const struct imported_joint *leader = coupling_to_leader(joint).joint;
    if (joint->unsupported_type)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "--joints: %s is a %s joint, which cannot be planned; leave it out",
                         joint->name, joint->unsupported_type);
    if (leader != joint && leader->chosen)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "--joints: %s and %s are coupled, and move as one; leave one of them out",
                         leader->name, joint->name);
    coupling_make_leader(joint);
    return FAOC_OK;
}

/* A pattern that matches no leader may mean followers, which then lead. */
static bool choose_followers(struct joint_table *table, const char *pattern)
{
    const size_t before = table->chosen_count;
    for (size_t index = 0; index < table->joint_count; index++) {
        struct imported_joint *joint = &table->joints[index];
        if (joint->follows.joint && fnmatch(pattern, joint->name, 0) == 0 &&
            make_leader(joint, NULL) == FAOC_OK)
            choose(table, joint);
    }
    return table->chosen_count > before;
}

static faoc_status choose_matching(struct joint_table *table, const char *pattern,
                                   faoc_error *error)
{
    struct suggestion suggestion = {.typed = pattern};
    bool found = false;
    for (size_t index = 0; index < table->joint_count; index++) {
        struct imported_joint *joint = &table->joints[index];
        const bool named = strcmp(pattern, joint->name) == 0;
        if (named && make_leader(joint, error) != FAOC_OK)
            return FAOC_ERROR_ARGUMENT;
        if (named || (is_plannable(table, joint) && fnmatch(pattern, joint->name, 0) == 0)) {
            choose(table, joint);
            found = true;
        }
        suggestion_consider(&suggestion, joint->name);
    }
    if (found || choose_followers(table, pattern))
        return FAOC_OK;
    return error_set(error, FAOC_ERROR_ARGUMENT, "--joints: the files have no joint '%.80s'%s%s",
                     pattern, suggestion.best ? "; the nearest is " : "",
                     suggestion.best ? suggestion.best : "");
}

static faoc_status choose_named(struct joint_table *table, const char *names, faoc_error *error)
{
    char *const copy = strdup(names);
    if (!copy)
        return error_out_of_memory(error);
    faoc_status status = FAOC_OK;
    for (char *rest = copy; rest && status == FAOC_OK;)
        status = choose_matching(table, text_trim(strsep(&rest, ",")), error);
    free(copy);
    return status;
}

static void choose_all(struct joint_table *table)
{
    for (size_t index = 0; index < table->joint_count; index++) {
        struct imported_joint *joint = &table->joints[index];
        if (is_plannable(table, joint) && table->cspace.name && !joint->in_cspace)
            import_warn(table, table->cspace,
                        "joint %s is not in the cspace, and is left out unless --joints names it",
                        joint->name);
        else if (is_plannable(table, joint))
            choose(table, joint);
        else if (joint->follows.joint)
            import_warn(table, joint->origin, "%s is a mimic joint of %s, and is left out",
                        joint->name, coupling_to_leader(joint).joint->name);
        else if (joint->unsupported_type && strcmp(joint->unsupported_type, "fixed") != 0)
            import_warn(table, joint->origin, "%s is a %s joint, and is left out", joint->name,
                        joint->unsupported_type);
    }
}

faoc_status import_choose(struct joint_table *table, const char *names, faoc_error *error)
{
    faoc_status status = check_joints_in_model(table, error);
    if (status == FAOC_OK && names)
        status = choose_named(table, names, error);
    else if (status == FAOC_OK)
        choose_all(table);
    if (status != FAOC_OK)
        return status;
    if (table->chosen_count == 0)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the files have no revolute, continuous or prismatic joint");
    if (table->chosen_count > FAOC_MAX_JOINTS)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "there are %zu joints; choose at most %d with --joints",
                         table->chosen_count, FAOC_MAX_JOINTS);
    for (size_t index = 0; index < table->chosen_count; index++) {
        const struct imported_joint *joint = table->chosen[index];
        if (joint_name_check(joint->name, error) != FAOC_OK) {
            origin_locate(joint->origin, error);
            return FAOC_ERROR_FORMAT;
        }
    }
    if (!names)
        import_check_order(table);
    caveats_warn(table);
    return FAOC_OK;
}
