#include "cli/import/limits_joint.h"

#include <math.h>
#include <string.h>

#include "base/text/spelling.h"
#include "config/parser/scalar.h"

/* The keys that turn each limit on and off. Those for a value are `limit_keys`. */
static const char *const switches[LIMIT_DECELERATION + 1] = {
    "has_position_limits",     "has_position_limits", "has_velocity_limits",
    "has_acceleration_limits", "has_jerk_limits",     "has_deceleration_limits",
};

static const char *const other_keys[] = {
    "has_soft_limits",
    "soft_lower_limit",
    "soft_upper_limit",
    "angle_wraparound",
    "limit",
    "position_based_velocity_limits",
    "velocity_envelope",
    "locked_position",
    /* These are accepted and ignored. */
    "has_effort_limits",
    "max_effort",
    "k_position",
    "k_velocity",
    "dynamic",
};

/* After the first failure, which `status` keeps, nothing more is read. */
struct joint_reader {
    struct joint_table *table;
    struct imported_joint *joint;
    const struct node *keys;
    bool needs_flags;
    faoc_status status;
    faoc_error *error;
};

struct origin node_origin(const struct node *node)
{
    return (struct origin){node->file, node->line};
}

/* The known key that is nearest to `key`, which may be that very one. */
static struct suggestion nearest_key(const char *key)
{
    struct suggestion suggestion = {.typed = key};
    for (size_t limit = 0; limit <= LIMIT_DECELERATION; limit++) {
        suggestion_consider(&suggestion, limit_keys[limit]);
        suggestion_consider(&suggestion, switches[limit]);
    }
    for (size_t index = 0; index < sizeof other_keys / sizeof *other_keys; index++)
        suggestion_consider(&suggestion, other_keys[index]);
    return suggestion;
}

static bool is_exact(struct suggestion suggestion)
{
    return suggestion.best && strcmp(suggestion.best, suggestion.typed) == 0;
}

bool limits_joint_knows(const char *key)
{
    return is_exact(nearest_key(key));
}

bool limits_joint_recognised(const struct node *node)
{
    for (size_t limit = 0; limit <= LIMIT_DECELERATION; limit++)
        if (node_entry(node, limit_keys[limit]) || node_entry(node, switches[limit]))
            return true;
    return node_entry(node, "limit") != NULL;
}

static void warn_of_unknown_keys(const struct joint_reader *reader)
{
    for (size_t index = 0; index < reader->keys->count; index++) {
        const struct node *key = reader->keys->entries[index].key;
        const struct suggestion suggestion = nearest_key(key->text);
        if (!is_exact(suggestion))
            import_warn(reader->table, node_origin(key), "joint %s: '%.80s' is ignored%s%s%s",
                        reader->joint->name, key->text, suggestion.best ? "; did you mean " : "",
                        suggestion.best ? suggestion.best : "", suggestion.best ? "?" : "");
    }
}

static void note_failure(struct joint_reader *reader, const struct entry *entry)
{
    if (is_xacro(entry->value->text))
        error_format(reader->error, FAOC_ERROR_FORMAT,
                     "is '%.60s', a xacro or launch substitution that has not been expanded; "
                     "write its value",
                     entry->value->text);
    error_prefix(reader->error, "joint %s: %s ", reader->joint->name, entry->key->text);
    node_locate(entry->key, reader->error);
    reader->status = FAOC_ERROR_FORMAT;
}

/* NaN if there is none. */
static double read_number(struct joint_reader *reader, const struct entry *entry)
{
    double value;
    if (!entry || reader->status != FAOC_OK)
        return NAN;
    if (scalar_number(entry->value, &value, reader->error) == FAOC_OK)
        return value;
    note_failure(reader, entry);
    return NAN;
}

/* The entry of the flag `key`, if it is given and is `wanted`. */
static const struct entry *flag_is(struct joint_reader *reader, const char *key, bool wanted)
{
    const struct entry *entry = node_entry(reader->keys, key);
    bool value;
    if (!entry || reader->status != FAOC_OK)
        return NULL;
    if (scalar_flag(entry->value, &value, reader->error) == FAOC_OK)
        return value == wanted ? entry : NULL;
    note_failure(reader, entry);
    return NULL;
}

static void read_limit(struct joint_reader *reader, const struct entry *entry, enum limit limit,
                       enum authority authority)
{
    if (entry)
        joint_give_limit(
            reader->table, reader->joint, limit, authority,
            (struct sourced_value){read_number(reader, entry), node_origin(entry->key), NULL});
}

static void turn_off_rate(struct joint_reader *reader, const struct node *key, enum limit limit)
{
    struct sourced_value *current = &reader->joint->limits[limit];
    if (isfinite(current->value))
        import_warn(reader->table, node_origin(key),
                    "joint %s: %s is false, which drops the %s of %g from %s", reader->joint->name,
                    key->text, limit_keys[limit], current->value, current->origin.name);
    *current = (struct sourced_value){NAN, node_origin(key), NULL};
}

/* MoveIt does not read this flag, so there a joint keeps its model's range. */
static void turn_off_range(struct joint_reader *reader, const struct node *key)
{
    const struct sourced_value *limits = reader->joint->limits;
    const struct sourced_value *end =
        &limits[isfinite(limits[LIMIT_MAX_POSITION].value) ? LIMIT_MAX_POSITION
                                                           : LIMIT_MIN_POSITION];
    if (!isfinite(end->value))
        joint_make_continuous(reader->joint, node_origin(key));
    else
        import_warn(reader->table, node_origin(key),
                    "joint %s: %s is false, but as in MoveIt it keeps its range from %s:%zu; if it "
                    "has none, give --continuous %s",
                    reader->joint->name, key->text, end->origin.name, end->origin.line,
                    reader->joint->name);
}

/* Beside a flag that is off, files often have 0 and 0, or text. */
static bool has_range(const struct node *keys)
{
    double ends[2];
    for (enum limit end = LIMIT_MIN_POSITION; end <= LIMIT_MAX_POSITION; end++) {
        const struct node *value = node_child(keys, limit_keys[end]);
        if (!value || scalar_number(value, &ends[end], NULL) != FAOC_OK)
            return false;
    }
    return ends[0] < ends[1];
}

static void read_switched_limit(struct joint_reader *reader, enum limit limit)
{
    const struct entry *entry = node_entry(reader->keys, limit_keys[limit]);
    const struct entry *off = flag_is(reader, switches[limit], false);
    const bool ignored = entry && reader->needs_flags && !node_entry(reader->keys, switches[limit]);
    if (ignored)
        import_warn(reader->table, node_origin(entry->key),
                    "joint %s: without '%s: true', ros2_control ignores %s: %.40s, so it is taken "
                    "only if no file has a tighter one",
                    reader->joint->name, switches[limit], limit_keys[limit], entry->value->text);
    if (!off)
        read_limit(reader, entry, limit, ignored ? CAPS : OVERRIDES);
    else if (limit == LIMIT_MIN_POSITION)
        turn_off_range(reader, off->key);
    else if (limit >= LIMIT_VELOCITY)
        turn_off_rate(reader, off->key, limit);
    /* MoveIt applies a position whatever the flag says, and ros2_control does not. */
    if (off && limit <= LIMIT_MAX_POSITION && has_range(reader->keys))
        read_limit(reader, entry, limit, ADVISES);
}

static void read_moveit_keys(struct joint_reader *reader)
{
    for (enum limit limit = 0; limit <= LIMIT_DECELERATION; limit++)
        read_switched_limit(reader, limit);
    const struct sourced_value *limits = reader->joint->limits;
    const struct entry *wraps = flag_is(reader, "angle_wraparound", true);
    if (wraps && isnan(limits[LIMIT_MIN_POSITION].value) && isnan(limits[LIMIT_MAX_POSITION].value))
        joint_make_continuous(reader->joint, node_origin(wraps->key));
}

static void read_soft_limits(struct joint_reader *reader)
{
    const struct entry *lower = node_entry(reader->keys, "soft_lower_limit");
    const struct entry *upper = node_entry(reader->keys, "soft_upper_limit");
    if ((!lower && !upper) || flag_is(reader, "has_soft_limits", false))
        return;
    double range[2];
    range[0] = read_number(reader, lower);
    range[1] = read_number(reader, upper);
    joint_give_soft_limits(reader->table, reader->joint, CAPS, range,
                           node_origin((lower ? lower : upper)->key));
}

static void read_franka_keys(struct joint_reader *reader)
{
    static const char *const names[] = {"lower", "upper", "velocity", "acceleration", "jerk"};
    const struct node *block = node_child(reader->keys, "limit");
    for (enum limit limit = 0; limit < REQUIRED_LIMITS; limit++)
        read_limit(reader, node_entry(block, names[limit]), limit, OVERRIDES);
    const struct entry *envelope = node_entry(reader->keys, "position_based_velocity_limits");
    if (!envelope)
        return;
    const double deceleration =
        read_number(reader, node_entry(envelope->value, "deceleration_limit"));
    const double offset = read_number(reader, node_entry(envelope->value, "velocity_offset"));
    joint_set_franka_envelope(reader->table, reader->joint, deceleration, offset,
                              node_origin(envelope->key));
}

struct imported_joint *limits_joint_find(struct joint_table *table, const struct node *name,
                                         faoc_error *error)
{
    if (!is_xacro(name->text))
        return joint_table_find_or_add(table, table->prefix, name->text, node_origin(name), error);
    (void)node_error(name, error,
                     "'%.80s' holds a xacro or launch substitution that has not been expanded; "
                     "write the joint's name",
                     name->text);
    return NULL;
}

faoc_status limits_joint_read(struct joint_table *table, const struct entry *entry,
                              bool needs_flags, faoc_error *error)
{
    if (entry->value->kind != NODE_MAPPING && !node_is_empty(entry->value))
        return node_error(entry->key, error,
                          "'%.80s' stands where a joint should, but has no limits below it; check "
                          "the indentation",
                          entry->key->text);
    struct joint_reader reader = {table,        limits_joint_find(table, entry->key, error),
                                  entry->value, needs_flags,
                                  FAOC_OK,      error};
    if (!reader.joint)
        return FAOC_ERROR_FORMAT;
    warn_of_unknown_keys(&reader);
    read_moveit_keys(&reader);
    read_franka_keys(&reader);
    read_soft_limits(&reader);
    const struct node *envelope = node_child(reader.keys, "velocity_envelope");
    for (enum limit limit = LIMIT_ENVELOPE_GAIN; limit < LIMIT_COUNT; limit++)
        read_limit(&reader, node_entry(envelope, limit_keys[limit]), limit, OVERRIDES);
    const struct entry *lock = node_entry(reader.keys, "locked_position");
    if (lock)
        joint_lock(table, reader.joint, read_number(&reader, lock), node_origin(lock->key));
    return reader.status;
}
