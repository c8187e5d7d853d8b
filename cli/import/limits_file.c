/* Finding the joints in a YAML limits file. */
#include <string.h>

#include "cli/import/formats.h"
#include "cli/import/limit_lists.h"
#include "cli/import/limits_joint.h"
#include "config/parser/scalar.h"

struct search {
    struct joint_table *table;
    const struct node *last_section; /* The key of the latest joint_limits, or NULL. */
    bool has_lists;
};

static bool ends_with(const char *text, const char *end)
{
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

/* Whether `entry` is a scaling factor. One that would slow the robot is warned of. */
static bool skip_scaling_factor(const struct joint_table *table, const struct entry *entry)
{
    const char *key = entry->key->text;
    if (!strstr(key, "scaling_factor") || entry->value->kind != NODE_SCALAR)
        return false;
    const char *ours = strstr(key, "acceleration") ? "acceleration"
                       : strstr(key, "jerk")       ? "jerk"
                                                   : "velocity";
    double factor;
    if (scalar_number(entry->value, &factor, NULL) != FAOC_OK || factor != 1)
        import_warn(table, node_origin(entry->key),
                    "%.80s is not applied; to apply it, set '%s_scale: %.20s' under planner in the "
                    "result",
                    key, ours, entry->value->text);
    return true;
}

static faoc_status read_section(struct search *search, const struct entry *section,
                                bool needs_flags, faoc_error *error)
{
    if (search->last_section)
        import_warn(search->table, node_origin(section->key),
                    "these joint_limits override those on line %zu", search->last_section->line);
    search->last_section = section->key;
    faoc_status status = FAOC_OK;
    for (size_t index = 0; index < section->value->count && status == FAOC_OK; index++)
        if (!skip_scaling_factor(search->table, &section->value->entries[index]))
            status = limits_joint_read(search->table, &section->value->entries[index], needs_flags,
                                       error);
    return status;
}

static faoc_status read_lists(struct search *search, const struct node *mapping, faoc_error *error)
{
    if (!limit_lists_recognised(mapping))
        return FAOC_OK;
    search->has_lists = true;
    return limit_lists_read(search->table, mapping, error);
}

/* ROS puts joint_limits below any number of namespaces, node names and ros__parameters. */
static faoc_status read_sections(struct search *search, const struct node *root, faoc_error *error)
{
    struct {
        const struct node *mapping;
        size_t next;
        bool needs_flags;
    } stack[DOCUMENT_MAX_DEPTH] = {{root, 0, false}};
    faoc_status status = read_lists(search, root, error);
    for (size_t depth = 1; depth > 0 && status == FAOC_OK;) {
        if (stack[depth - 1].next == stack[depth - 1].mapping->count) {
            /* Last, so that the joints have the order of the cspace. */
            status = limit_lists_read_locks(search->table, stack[--depth].mapping, error);
            continue;
        }
        const struct entry *entry = &stack[depth - 1].mapping->entries[stack[depth - 1].next++];
        const char *key = entry->key->text;
        if (skip_scaling_factor(search->table, entry) || entry->value->kind != NODE_MAPPING)
            continue;
        /* MoveIt's own parameters are below robot_description_planning. */
        const bool needs_flags =
            (stack[depth - 1].needs_flags || !strcmp(key, "ros__parameters")) &&
            !strstr(key, "_planning");
        if (ends_with(key, "joint_limits") && !limits_joint_recognised(entry->value) &&
            !limit_lists_recognised(entry->value)) {
            status = read_section(search, entry, needs_flags, error);
        } else if (depth == 1 && (!strcmp(key, "planner") || !strcmp(key, "daemon"))) {
            import_warn(search->table, node_origin(entry->key),
                        "the %s section is not carried over; copy it into the result", key);
        } else {
            status = read_lists(search, entry->value, error);
            stack[depth].mapping = entry->value;
            stack[depth].needs_flags = needs_flags;
            stack[depth++].next = 0;
        }
    }
    return status;
}

/* Franka's files have the joints at the top level. */
static faoc_status read_bare_joints(struct joint_table *table, const struct node *root,
                                    faoc_error *error)
{
    size_t joints = 0;
    bool franka = false;
    for (size_t index = 0; root->kind == NODE_MAPPING && index < root->count; index++) {
        const struct entry *entry = &root->entries[index];
        if (!limits_joint_recognised(entry->value))
            continue;
        if (limits_joint_read(table, entry, false, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
        franka = franka || node_entry(entry->value, "limit");
        joints++;
    }
    if (joints == 0)
        return error_set(error, FAOC_ERROR_FORMAT, "%s is in an unknown format; " KNOWN_FORMATS,
                         root->file);
    if (franka)
        import_warn(table, (struct origin){root->file, 0},
                    "libfranka keeps 0.001 below each rate limit, and an FR3 needs a "
                    "velocity_envelope on each joint; the shipped fr3.yaml has both");
    return FAOC_OK;
}

static bool is_limit_key(const struct node *key)
{
    return key && (limits_joint_knows(key->text) || limit_lists_know(key->text) ||
                   ends_with(key->text, "joint_limits"));
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than DOCUMENT_MAX_DEPTH. */
static bool holds_limit(const struct entry *entry)
{
    bool found = is_limit_key(entry->key);
    for (size_t index = 0; index < entry->value->count && !found; index++)
        found = holds_limit(&entry->value->entries[index]);
    return found;
}

/* Python's YAML reader takes the last of a repeated key, so cuRobo's own files have some. */
static bool allow_repeat(void *table, const struct node *above, const struct entry *earlier,
                         const struct entry *later)
{
    if (is_limit_key(above) || holds_limit(earlier) || holds_limit(later))
        return false;
    import_warn(table, node_origin(later->key),
                "'%.80s' is repeated from line %zu; the last one counts", later->key->text,
                earlier->key->line);
    return true;
}

faoc_status limits_file_read(struct joint_table *table, const char *text, const char *name,
                             faoc_error *error)
{
    if (strlen(text) > DOCUMENT_MAX_SIZE)
        return error_set(error, FAOC_ERROR_FORMAT, "%s is longer than the limit of %d bytes", name,
                         DOCUMENT_MAX_SIZE);
    struct document document;
    faoc_status status =
        document_parse_with_repeats(&document, text, name, allow_repeat, table, error);
    if (status != FAOC_OK)
        return status;
    struct search search = {table, NULL, false};
    status = limit_lists_read_cspace(table, document.root, error);
    if (status == FAOC_OK && document.root->kind == NODE_MAPPING)
        status = read_sections(&search, document.root, error);
    if (status == FAOC_OK && !search.last_section && !search.has_lists)
        status = read_bare_joints(table, document.root, error);
    document_free(&document);
    return status;
}
