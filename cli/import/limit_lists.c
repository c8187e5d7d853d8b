#include "cli/import/limit_lists.h"

#include <string.h>

#include "base/text/spelling.h"
#include "cli/import/limits_joint.h"
#include "config/parser/scalar.h"

enum list_kind {
    LIST_LIMIT,
    LIST_SCALE,
    LIST_MARGIN,
};

static const struct list_key {
    const char *name;
    enum list_kind kind;
    enum limit limit;
} list_keys[] = {
    /* Kinova */
    {"maximum_velocities", LIST_LIMIT, LIMIT_VELOCITY},
    {"maximum_accelerations", LIST_LIMIT, LIMIT_ACCELERATION},
    /* cuRobo */
    {"max_acceleration", LIST_LIMIT, LIMIT_ACCELERATION},
    {"max_jerk", LIST_LIMIT, LIMIT_JERK},
    {"velocity_scale", LIST_SCALE, LIMIT_VELOCITY},
    {"acceleration_scale", LIST_SCALE, LIMIT_ACCELERATION},
    {"jerk_scale", LIST_SCALE, LIMIT_JERK},
    {"position_limit_clip", LIST_MARGIN, LIMIT_MAX_POSITION},
    /* XRDF */
    {"acceleration_limits", LIST_LIMIT, LIMIT_ACCELERATION},
    {"jerk_limits", LIST_LIMIT, LIMIT_JERK},
    /* In none of them, but plain in meaning beside the others. */
    {"max_velocity", LIST_LIMIT, LIMIT_VELOCITY},
    {0},
};

bool limit_lists_know(const char *key)
{
    for (const struct list_key *known = list_keys; known->name; known++)
        if (strcmp(key, known->name) == 0)
            return true;
    return strcmp(key, "joint_names") == 0 || strcmp(key, "lock_joints") == 0;
}

bool limit_lists_recognised(const struct node *mapping)
{
    for (const struct list_key *key = list_keys; key->name; key++)
        if (node_entry(mapping, key->name))
            return node_entry(mapping, "joint_names") != NULL;
    return false;
}

/* Of several scales or margins the most cautious holds, and none can widen a limit. */
static faoc_status apply(struct joint_table *table, struct imported_joint *joint,
                         const struct list_key *key, struct sourced_value given, faoc_error *error)
{
    struct sourced_value *reduction = &joint->reductions[key->limit];
    if (key->kind == LIST_LIMIT) {
        given.remark = NULL;
        joint_give_limit(table, joint, key->limit, OVERRIDES, given);
    } else if (key->kind == LIST_SCALE && given.value <= 0) {
        return error_set(error, FAOC_ERROR_FORMAT, "is %g; give a number above 0", given.value);
    } else if (key->kind == LIST_SCALE ? given.value > 1 : given.value < 0) {
        import_warn(table, given.origin,
                    "joint %s: %s is %g, which would loosen a limit, and is not applied",
                    joint->name, key->name, given.value);
    } else if (key->kind == LIST_SCALE) {
        if (given.value < 1 && !(given.value >= reduction->value))
            *reduction = given;
    } else if (given.value > 0 && !(given.value <= reduction->value)) {
        *reduction = joint->reductions[LIMIT_MIN_POSITION] = given;
    }
    return FAOC_OK;
}

/* A lone number is for every joint, and so to cuRobo is a list of one scale. */
static faoc_status read_list(struct joint_table *table, struct imported_joint *const *joints,
                             size_t count, const struct list_key *key, const struct node *list,
                             faoc_error *error)
{
    const bool lone = list->kind != NODE_LIST;
    const bool shared = !lone && list->count == 1 && key->kind == LIST_SCALE;
    if (!lone && !shared && list->count != count)
        return error_set(
            error, FAOC_ERROR_FORMAT,
            "has %zu values for %zu joint_names; give one for each, with decimal points",
            list->count, count);
    for (size_t index = 0; index < count; index++) {
        const struct node *item = lone ? list : list->entries[shared ? 0 : index].value;
        struct sourced_value given = {.origin = node_origin(item), .remark = key->name};
        if (scalar_number(item, &given.value, error) != FAOC_OK ||
            apply(table, joints[index], key, given, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
    }
    return FAOC_OK;
}

static faoc_status find_joints(struct joint_table *table, const struct node *names,
                               struct imported_joint **joints, faoc_error *error)
{
    if (names->kind != NODE_LIST || names->count == 0)
        return node_error(names, error, "joint_names must be a list of names, as in [a, b]");
    for (size_t index = 0; index < names->count; index++) {
        const struct node *name = names->entries[index].value;
        if (name->kind != NODE_SCALAR || node_is_empty(name))
            return node_error(name, error, "entry %zu of joint_names is not a name", index + 1);
        joints[index] = limits_joint_find(table, name, error);
        if (!joints[index])
            return FAOC_ERROR_FORMAT;
        for (size_t earlier = 0; earlier < index; earlier++)
            if (joints[earlier] == joints[index])
                return node_error(name, error, "joint %s is repeated; keep one of them",
                                  name->text);
    }
    return FAOC_OK;
}

faoc_status limit_lists_read(struct joint_table *table, const struct node *mapping,
                             faoc_error *error)
{
    const struct node *names = node_child(mapping, "joint_names");
    struct imported_joint *joints[DOCUMENT_MAX_ENTRIES];
    if (find_joints(table, names, joints, error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    for (const struct entry *entry = mapping->entries; entry < mapping->entries + mapping->count;
         entry++) {
        struct suggestion suggestion = {.typed = entry->key->text};
        const struct list_key *key = list_keys;
        for (; key->name && strcmp(key->name, entry->key->text) != 0; key++)
            suggestion_consider(&suggestion, key->name);
        if (!key->name && suggestion.best)
            import_warn(table, node_origin(entry->key), "'%s' is ignored; did you mean %s?",
                        entry->key->text, suggestion.best);
        else if (!key->name && strstr(entry->key->text, "limit"))
            import_warn(table, node_origin(entry->key), "'%s' is ignored", entry->key->text);
        if (key->name &&
            read_list(table, joints, names->count, key, entry->value, error) != FAOC_OK)
            return node_error(entry->key, error, "%s %s", key->name, error->message);
    }
    return FAOC_OK;
}

faoc_status limit_lists_read_locks(struct joint_table *table, const struct node *mapping,
                                   faoc_error *error)
{
    const struct node *locks = node_child(mapping, "lock_joints");
    if (!locks || node_is_empty(locks) || (locks->kind == NODE_LIST && locks->count == 0))
        return FAOC_OK;
    if (locks->kind != NODE_MAPPING)
        return node_error(
            locks, error,
            "lock_joints must give each joint's position, as in {a: 0.5}, or be null");
    for (size_t index = 0; index < locks->count; index++) {
        const struct entry *lock = &locks->entries[index];
        struct imported_joint *joint = limits_joint_find(table, lock->key, error);
        double position;
        if (!joint)
            return FAOC_ERROR_FORMAT;
        if (scalar_number(lock->value, &position, error) != FAOC_OK)
            return node_error(lock->key, error, "lock_joints: %s %s", joint->name, error->message);
        joint_lock(table, joint, position, node_origin(lock->key));
    }
    return FAOC_OK;
}

faoc_status limit_lists_read_cspace(struct joint_table *table, const struct node *root,
                                    faoc_error *error)
{
    const struct node *format = node_child(root, "format");
    if (!format || strcmp(format->text, "xrdf") != 0)
        return FAOC_OK;
    const struct entry *names = node_entry(node_child(root, "cspace"), "joint_names");
    struct imported_joint *joints[DOCUMENT_MAX_ENTRIES];
    if (!names)
        return node_error(format, error, "this XRDF has no cspace with joint_names");
    if (find_joints(table, names->value, joints, error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    for (size_t index = 0; index < names->value->count; index++)
        joints[index]->in_cspace = true;
    table->cspace = node_origin(names->key);
    return FAOC_OK;
}
