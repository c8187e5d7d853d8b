#include "cli/import/mjcf_lengths.h"

#include <math.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "cli/import/coupling.h"
#include "cli/import/mjcf_attributes.h"

struct part {
    const char *kind;
    const char *name;
    const struct element *element;
    const struct imported_joint *carrier;
};

static int compare_parts(const void *first, const void *second)
{
    const struct part *one = first;
    const struct part *other = second;
    const int order = strcmp(one->kind, other->kind);
    return order ? order : strcmp(one->name, other->name);
}

faoc_status mjcf_add_part(struct mjcf *mjcf, const char *kind, const struct element *element,
                          const struct imported_joint *carrier)
{
    const char *name = element_attribute(element, "name");
    if (!name)
        return FAOC_OK;
    struct part *part = malloc(sizeof *part);
    if (!part)
        return error_out_of_memory(mjcf->error);
    *part = (struct part){kind, name, element, carrier};
    struct part **kept = (struct part **)tsearch(part, &mjcf->parts, compare_parts);
    if (!kept || *kept != part)
        free(part);
    return kept ? FAOC_OK : error_out_of_memory(mjcf->error);
}

void mjcf_free_parts(struct mjcf *mjcf)
{
    tdestroy(mjcf->parts, free);
}

/* A part that is not found has no element, and stands in the world. */
static struct part find_part(const struct mjcf *mjcf, const char *kind, const char *name)
{
    const struct part key = {kind, name, NULL, NULL};
    struct part **found = name ? (struct part **)tfind(&key, &mjcf->parts, compare_parts) : NULL;
    return found ? **found : key;
}

struct imported_joint *mjcf_find_joint(const struct mjcf *mjcf, const struct element *element,
                                       const char *attribute)
{
    const char *name = element_attribute(element, attribute);
    struct imported_joint *joint = name ? joint_table_find(mjcf->table, name) : NULL;
    return joint && joint->model == mjcf->table->models ? joint : NULL;
}

const struct element *mjcf_find_tendon(const struct mjcf *mjcf, const struct element *element,
                                       const char *attribute)
{
    return find_part(mjcf, "tendon", element_attribute(element, attribute)).element;
}

/* A joint that carries both parts moves them together. */
static void add_path(const struct joint_table *table, struct part one, struct part other,
                     struct joint_set *joints)
{
    struct joint_set above[2] = {0};
    for (const struct imported_joint *joint = one.carrier; joint; joint = joint->parent)
        joint_set_add(&above[0], table, joint);
    for (const struct imported_joint *joint = other.carrier; joint; joint = joint->parent)
        joint_set_add(&above[1], table, joint);
    for (size_t word = 0; word < sizeof joints->bits / sizeof *joints->bits; word++)
        joints->bits[word] |= above[0].bits[word] ^ above[1].bits[word];
}

void mjcf_add_joints_between(const struct mjcf *mjcf, const struct element *element,
                             const char *kind, const char *one, const char *other,
                             struct joint_set *joints)
{
    add_path(mjcf->table, find_part(mjcf, kind, element_attribute(element, one)),
             find_part(mjcf, kind, element_attribute(element, other)), joints);
}

/* It runs from site to site, around geoms. A pulley begins a new branch. */
static void follow_spatial_tendon(const struct mjcf *mjcf, const struct element *tendon,
                                  struct joint_set *joints)
{
    struct part previous = {0};
    for (const struct element *point = tendon->children; point; point = point->next) {
        const struct part part =
            find_part(mjcf, point->name, element_attribute(point, point->name));
        if (previous.name && part.name)
            add_path(mjcf->table, previous, part, joints);
        previous = part;
    }
}

/* A sum of joints. It is linear in one if they all have the same leader, as a gripper's do. */
static faoc_status sum_fixed_tendon(const struct mjcf *mjcf, const struct element *tendon,
                                    struct mjcf_length *length)
{
    struct relation sum = {0};
    bool single = true;
    FOR_EACH_CHILD (term, tendon, "joint") {
        struct imported_joint *joint = mjcf_find_joint(mjcf, term, "joint");
        double coefficient = NAN;
        if (mjcf_numbers(term, "coef", 1, &coefficient, mjcf->error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
        single = single && joint;
        if (!joint)
            continue;
        joint_set_add(&length->joints, mjcf->table, joint);
        const struct relation own = coupling_to_leader(joint);
        single = single && (!sum.joint || sum.joint == own.joint);
        sum = (struct relation){own.joint, sum.multiplier + coefficient * own.multiplier,
                                sum.offset + coefficient * own.offset};
    }
    if (single && isnormal(sum.multiplier))
        length->relation = sum;
    return FAOC_OK;
}

faoc_status mjcf_tendon_length(const struct mjcf *mjcf, const struct element *tendon,
                               struct mjcf_length *length)
{
    const struct mjcf_class *class = mjcf->defaults.main;
    if (mjcf_choose_class(&mjcf->defaults, tendon, "class", &class, mjcf->error) != FAOC_OK ||
        mjcf_range(mjcf_source(tendon, class, "tendon", "range"), "range", length->range,
                   mjcf->error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    if (element_is(tendon, "fixed"))
        return sum_fixed_tendon(mjcf, tendon, length);
    follow_spatial_tendon(mjcf, tendon, &length->joints);
    return FAOC_OK;
}
