/* MJCF's equalities and tendon ranges. What is not linear in one joint becomes a caveat. */
#include <math.h>

#include "cli/import/caveats.h"
#include "cli/import/coupling.h"
#include "cli/import/mjcf_attributes.h"
#include "cli/import/mjcf_lengths.h"

static faoc_status add_caveat(const struct mjcf *mjcf, const struct element *element,
                              const char *what, const struct joint_set *joints)
{
    const char *name = element_attribute(element, "name");
    char subject[200];
    snprintf(subject, sizeof subject, "the %s of <%.20s%s%.80s%s>", what, element->name,
             name ? " name=\"" : "", name ? name : "", name ? "\"" : "");
    return caveat_add(mjcf->table, element->origin, subject, joints, mjcf->error);
}

static double reference_of(const struct mjcf *mjcf, const struct imported_joint *joint)
{
    return mjcf->joints[joint - mjcf->table->joints].reference;
}

/* joint1 is a polynomial of joint2, each counted from its reference position. */
static faoc_status read_joint_equality(const struct mjcf *mjcf, const struct element *equality)
{
    double terms[5] = {0, 1};
    if (mjcf_numbers(equality, "polycoef", 5, terms, mjcf->error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    struct imported_joint *follower = mjcf_find_joint(mjcf, equality, "joint1");
    struct imported_joint *leader = mjcf_find_joint(mjcf, equality, "joint2");
    const bool linear = terms[2] == 0 && terms[3] == 0 && terms[4] == 0;
    const double start = follower ? reference_of(mjcf, follower) + terms[0] : NAN;
    if (follower && (!element_attribute(equality, "joint2") || (linear && terms[1] == 0))) {
        follower->unsupported_type = "locked";
        joint_lock(mjcf->table, follower, start, equality->origin);
        return FAOC_OK;
    }
    if (follower && leader) {
        const double multiplier = linear ? terms[1] : NAN;
        const double offset = start - multiplier * reference_of(mjcf, leader);
        if (coupling_add(follower, (struct relation){leader, multiplier, offset}) && linear)
            return FAOC_OK;
    }
    struct joint_set joints = {0};
    if (follower)
        joint_set_add(&joints, mjcf->table, follower);
    if (leader)
        joint_set_add(&joints, mjcf->table, leader);
    return add_caveat(mjcf, equality, linear ? "equality" : "nonlinear equality", &joints);
}

static faoc_status read_equality(const struct mjcf *mjcf, const struct element *equality)
{
    const struct mjcf_class *class = mjcf->defaults.main;
    enum mjcf_switch active = MJCF_TRUE;
    if (mjcf_choose_class(&mjcf->defaults, equality, "class", &class, mjcf->error) != FAOC_OK ||
        mjcf_switch(mjcf_source(equality, class, "equality", "active"), "active", &active,
                    mjcf->error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    if (active == MJCF_FALSE)
        return FAOC_OK;
    if (element_is(equality, "joint"))
        return read_joint_equality(mjcf, equality);
    struct mjcf_length length = {0};
    if (element_is(equality, "connect") || element_is(equality, "weld")) {
        mjcf_add_joints_between(mjcf, equality, "body", "body1", "body2", &length.joints);
        mjcf_add_joints_between(mjcf, equality, "site", "site1", "site2", &length.joints);
    } else if (element_is(equality, "tendon")) {
        for (size_t side = 0; side < 2; side++) {
            const struct element *tendon =
                mjcf_find_tendon(mjcf, equality, side ? "tendon2" : "tendon1");
            if (tendon && mjcf_tendon_length(mjcf, tendon, &length) != FAOC_OK)
                return FAOC_ERROR_FORMAT;
        }
    } else {
        import_warn(mjcf->table, equality->origin,
                    "the equality of <%.60s> is not applied, and may restrict any joint",
                    equality->name);
        return FAOC_OK;
    }
    return add_caveat(mjcf, equality, "equality", &length.joints);
}

static faoc_status read_tendon_range(const struct mjcf *mjcf, const struct element *tendon)
{
    const struct mjcf_class *class = mjcf->defaults.main;
    struct mjcf_length length = {0};
    enum mjcf_switch limited = MJCF_AUTO;
    if (mjcf_tendon_length(mjcf, tendon, &length) != FAOC_OK ||
        mjcf_choose_class(&mjcf->defaults, tendon, "class", &class, mjcf->error) != FAOC_OK ||
        mjcf_switch(mjcf_source(tendon, class, "tendon", "limited"), "limited", &limited,
                    mjcf->error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    if (limited == MJCF_FALSE || (length.range[0] == 0 && length.range[1] == 0))
        return FAOC_OK;
    if (!length.relation.joint || length.range[0] >= length.range[1])
        return add_caveat(mjcf, tendon, "tendon range", &length.joints);
    relation_give_range(mjcf->table, length.relation, CAPS, length.range, tendon->origin,
                        "tendon range");
    return FAOC_OK;
}

static bool equalities_are_disabled(const struct element *model)
{
    static const char *const names[] = {"equality", "constraint"};
    bool disabled[2] = {false, false};
    FOR_EACH_CHILD (option, model, "option")
        FOR_EACH_CHILD (flag, option, "flag")
            for (size_t index = 0; index < 2; index++)
                if (element_attribute(flag, names[index]))
                    disabled[index] = element_attribute_is(flag, names[index], "disable");
    return disabled[0] || disabled[1];
}

static faoc_status read_each(const struct mjcf *mjcf, const struct element *model, const char *name,
                             faoc_status (*read)(const struct mjcf *, const struct element *))
{
    FOR_EACH_CHILD (section, model, name)
        for (const struct element *child = section->children; child; child = child->next)
            if (read(mjcf, child) != FAOC_OK)
                return FAOC_ERROR_FORMAT;
    return FAOC_OK;
}

faoc_status mjcf_read_constraints(struct mjcf *mjcf, const struct element *model)
{
    FOR_EACH_CHILD (section, model, "tendon")
        for (const struct element *tendon = section->children; tendon; tendon = tendon->next)
            if (mjcf_add_part(mjcf, "tendon", tendon, NULL) != FAOC_OK)
                return FAOC_ERROR_FORMAT;
    if (!equalities_are_disabled(model) &&
        read_each(mjcf, model, "equality", read_equality) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    return read_each(mjcf, model, "tendon", read_tendon_range);
}
