/* A file may list its joints in any order, but people expect a chain from its base to its tip. */
#include <string.h>

#include "base/escape.h"
#include "cli/import/import.h"

static bool contains(const struct imported_joint *const *joints, size_t count,
                     const struct imported_joint *joint)
{
    for (size_t index = 0; index < count; index++)
        if (joints[index] == joint)
            return true;
    return false;
}

/* Of `joint` and the chosen joints above it, the nearest to the base that is not yet in `order`. */
static const struct imported_joint *first_unplaced(const struct joint_table *table,
                                                   const struct imported_joint *joint,
                                                   const struct imported_joint *const *order,
                                                   size_t placed)
{
    const struct imported_joint *first = NULL;
    /* The count ends a loop of links. */
    for (size_t level = 0; joint && level < table->joint_count; level++, joint = joint->parent)
        if (joint->chosen && !contains(order, placed, joint))
            first = joint;
    return first;
}

/* A name cannot hold a quote. */
void import_print_joints_flag(FILE *stream, const struct imported_joint *const *joints,
                              size_t count)
{
    fputs("  --joints ", stream);
    for (size_t index = 0; index < count; index++) {
        const struct escaped_text name = escaped(joints[index]->name);
        const char *quote = strpbrk(name.text, " !$&()*<>?[\\]`{}~") ? "'" : "";
        fprintf(stream, "%s%s%s%c", quote, name.text, quote, index + 1 < count ? ',' : '\n');
    }
}

void import_check_order(const struct joint_table *table)
{
    const struct imported_joint *order[FAOC_MAX_JOINTS];
    size_t placed = 0;
    for (size_t index = 0; index < table->chosen_count; index++)
        for (const struct imported_joint *next;
             (next = first_unplaced(table, table->chosen[index], order, placed));)
            order[placed++] = next;
    size_t same = 0;
    while (same < placed && order[same] == table->chosen[same])
        same++;
    if (same == placed)
        return;
    import_warn(table, table->chosen[same]->origin,
                "joint %s comes before %s, which is nearer the base; actions and setpoints have "
                "this order. For base to tip, give:",
                table->chosen[same]->name, order[same]->name);
    import_print_joints_flag(table->messages, order, placed);
}
