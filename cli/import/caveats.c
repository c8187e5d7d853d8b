#include "cli/import/caveats.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "cli/import/coupling.h"
#include "cli/import/import.h"

struct name_list {
    char text[700];
};

faoc_status caveat_add(struct joint_table *table, struct origin origin, const char *subject,
                       const struct joint_set *joints, faoc_error *error)
{
    const char *kept = joint_table_keep(table, "%s", subject);
    struct caveat *grown =
        kept ? reallocarray(table->caveats, table->caveat_count + 1, sizeof *grown) : NULL;
    if (!grown)
        return error_out_of_memory(error);
    table->caveats = grown;
    grown[table->caveat_count++] = (struct caveat){origin, kept, *joints};
    return FAOC_OK;
}

static struct name_list list_names(const struct joint_table *table, const struct joint_set *set)
{
    struct name_list list = {""};
    size_t length = 0;
    for (size_t index = 0; index < table->joint_count && length < sizeof list.text; index++)
        if (joint_set_has(set, index))
            length += (size_t)snprintf(list.text + length, sizeof list.text - length, "%s%s",
                                       length ? ", " : "", table->joints[index].name);
    if (length >= sizeof list.text)
        memcpy(list.text + sizeof list.text - sizeof "...", "...", sizeof "...");
    return list;
}

static bool bears_on_chosen(struct joint_table *table, const struct joint_set *set)
{
    for (size_t index = 0; index < table->joint_count; index++)
        if (joint_set_has(set, index) && coupling_to_leader(&table->joints[index]).joint->chosen)
            return true;
    return false;
}

static void warn_of_passive_joints(const struct joint_table *table)
{
    const struct imported_joint *driven[FAOC_MAX_JOINTS];
    const struct imported_joint *first = NULL;
    struct joint_set passive = {0};
    size_t count = 0;
    for (size_t index = 0; index < table->chosen_count; index++) {
        const struct imported_joint *joint = table->chosen[index];
        if (!joint->passive) {
            driven[count++] = joint;
            continue;
        }
        joint_set_add(&passive, table, joint);
        first = first ? first : joint;
    }
    if (!first)
        return;
    import_warn(table, first->origin, "no actuator drives %s%s", list_names(table, &passive).text,
                count ? "; to import only the driven joints, give:" : "");
    if (count)
        import_print_joints_flag(table->messages, driven, count);
}

void caveats_warn(struct joint_table *table)
{
    for (size_t index = 0; index < table->caveat_count; index++) {
        const struct caveat *caveat = &table->caveats[index];
        if (bears_on_chosen(table, &caveat->joints))
            import_warn(table, caveat->origin, "%s is not applied, and may restrict %s",
                        caveat->subject, list_names(table, &caveat->joints).text);
    }
    warn_of_passive_joints(table);
}
