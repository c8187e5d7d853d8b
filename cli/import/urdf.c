/* The joints of a URDF. */
#include <math.h>
#include <string.h>

#include "cli/import/coupling.h"
#include "cli/import/formats.h"

static const char *const limit_attributes[LIMIT_DECELERATION + 1] = {
    "lower", "upper", "velocity", "acceleration", "jerk", "deceleration"};
static const char *const soft_attributes[] = {"soft_lower_limit", "soft_upper_limit"};
static const char *const envelope_attributes[] = {"deceleration_limit", "velocity_offset"};
static const char *const mimic_attributes[] = {"multiplier", "offset", "joint"};

static faoc_status check_attributes(const struct element *element, const char *const *names,
                                    size_t count, faoc_error *error)
{
    for (size_t index = 0; index < count; index++) {
        const char *value = element_attribute(element, names[index]);
        if (value && is_xacro(value))
            return element_error(element, error,
                                 "%s=\"%.60s\": this is a xacro file that has not been expanded",
                                 names[index], value);
    }
    return FAOC_OK;
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than XML_MAX_DEPTH. */
static faoc_status check_no_macros(const struct element *element, faoc_error *error)
{
    if (strncmp(element->name, "xacro:", strlen("xacro:")) == 0)
        return element_error(element, error,
                             "<%.60s>: this is a xacro file that has not been expanded",
                             element->name);
    for (const struct element *child = element->children; child; child = child->next)
        if (check_no_macros(child, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
    return FAOC_OK;
}

faoc_status urdf_check_expanded(const struct element *robot, faoc_error *error)
{
    static const char *const identity[] = {"name", "type"};
    if (check_no_macros(robot, error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    FOR_EACH_CHILD (joint, robot, "joint") {
        if (check_attributes(joint, identity, 2, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
        for (const struct element *child = joint->children; child; child = child->next)
            if (check_attributes(child, limit_attributes, LIMIT_DECELERATION + 1, error) !=
                    FAOC_OK ||
                check_attributes(child, soft_attributes, 2, error) != FAOC_OK ||
                (element_is(child, "mimic") &&
                 check_attributes(child, mimic_attributes, 3, error) != FAOC_OK) ||
                check_attributes(child, envelope_attributes, 2, error) != FAOC_OK)
                return FAOC_ERROR_FORMAT;
    }
    return FAOC_OK;
}

/* A value is NaN if its attribute is absent. */
static faoc_status read_numbers(const struct imported_joint *joint, const struct element *element,
                                const char *const *names, size_t count, double *values,
                                faoc_error *error)
{
    for (size_t index = 0; index < count; index++) {
        const char *text = element_attribute(element, names[index]);
        values[index] = NAN;
        if (text && !xml_numbers(text, 1, &values[index]))
            return element_error(
                element, error,
                "joint %s: %s is '%.40s'; give a finite number, with a decimal point", joint->name,
                names[index], text);
    }
    return FAOC_OK;
}

static void warn_of_repeat(const struct joint_table *table, const struct imported_joint *joint,
                           const struct element *repeat, const struct element *first)
{
    import_warn(table, repeat->origin,
                "joint %s has another <%s>; as in urdfdom, only the first counts, on line %zu",
                joint->name, repeat->name, first->origin.line);
}

static faoc_status read_limits(struct joint_table *table, struct imported_joint *joint,
                               const struct element *element, faoc_error *error)
{
    const enum limit from =
        element_attribute_is(element, "type", "continuous") ? LIMIT_VELOCITY : LIMIT_MIN_POSITION;
    const struct element *first = element_find(element->children, "limit");
    FOR_EACH_CHILD (child, element, "limit") {
        double values[LIMIT_DECELERATION + 1];
        if (read_numbers(joint, child, limit_attributes + from, LIMIT_DECELERATION + 1 - from,
                         values + from, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
        if (child != first)
            warn_of_repeat(table, joint, child, first);
        for (enum limit limit = from; limit <= LIMIT_DECELERATION; limit++)
            joint_give_limit(table, joint, limit, child == first ? OVERRIDES : ADVISES,
                             (struct sourced_value){values[limit], child->origin, NULL});
    }
    return FAOC_OK;
}

static faoc_status read_soft_limits(struct joint_table *table, struct imported_joint *joint,
                                    const struct element *element, faoc_error *error)
{
    const struct element *first = element_find(element->children, "safety_controller");
    FOR_EACH_CHILD (child, element, "safety_controller") {
        double values[2];
        if (read_numbers(joint, child, soft_attributes, 2, values, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
        if (child != first)
            warn_of_repeat(table, joint, child, first);
        joint_give_soft_limits(table, joint, child == first ? CAPS : ADVISES, values,
                               child->origin);
    }
    return FAOC_OK;
}

static faoc_status read_envelope(struct joint_table *table, struct imported_joint *joint,
                                 const struct element *element, faoc_error *error)
{
    FOR_EACH_CHILD (child, element, "position_based_velocity_limits") {
        double values[2];
        if (read_numbers(joint, child, envelope_attributes, 2, values, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
        joint_set_franka_envelope(table, joint, values[0], values[1], child->origin);
    }
    return FAOC_OK;
}

static faoc_status read_joint(struct joint_table *table, struct imported_joint *joint,
                              const struct element *element, const char *type, faoc_error *error)
{
    static const char *const unplanned[] = {"fixed", "floating", "planar"};
    const bool continuous = strcmp(type, "continuous") == 0;
    joint->prismatic = strcmp(type, "prismatic") == 0;
    for (size_t index = 0; index < sizeof unplanned / sizeof *unplanned; index++)
        if (strcmp(type, unplanned[index]) == 0)
            joint->unsupported_type = unplanned[index];
    if (joint->unsupported_type)
        return FAOC_OK;
    if (!continuous && !joint->prismatic && strcmp(type, "revolute") != 0)
        return element_error(
            element, error,
            "joint %s has the unknown type '%.40s'; use revolute, continuous, prismatic or fixed",
            joint->name, type);
    if (element_find(element->children, "mimic"))
        joint->unsupported_type = "mimic";
    if (continuous)
        joint_make_continuous(joint, element->origin);
    if (read_limits(table, joint, element, error) != FAOC_OK ||
        read_envelope(table, joint, element, error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    return continuous ? FAOC_OK : read_soft_limits(table, joint, element, error);
}

/* A follower may come before its leader, so this needs every joint to be in the table. */
static faoc_status read_mimic(struct joint_table *table, const struct element *element,
                              faoc_error *error)
{
    const struct element *mimic = element_find(element->children, "mimic");
    if (!mimic || element_attribute_is(element, "type", "fixed"))
        return FAOC_OK;
    struct imported_joint *follower = joint_table_find(table, element_attribute(element, "name"));
    const char *name = element_attribute(mimic, "joint");
    double values[2];
    if (read_numbers(follower, mimic, mimic_attributes, 2, values, error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    const struct relation relation = {name ? joint_table_find(table, name) : NULL,
                                      isnan(values[0]) ? 1 : values[0],
                                      isnan(values[1]) ? 0 : values[1]};
    if (!relation.joint || (relation.multiplier != 0 && !coupling_add(follower, relation)))
        import_warn(table, mimic->origin,
                    "joint %s mimics '%.80s', which %s, so its limits are not applied",
                    follower->name, name ? name : "",
                    relation.joint ? "follows it in turn" : "is not in the URDF");
    return FAOC_OK;
}

/* The links that a joint is between, which are NULL if it does not say. */
struct connection {
    struct imported_joint *joint;
    const char *parent;
    const char *child;
};

static const char *link_of(const struct element *joint, const char *end)
{
    return element_attribute(element_find(joint->children, end), "link");
}

static void find_parents(const struct connection *connections, size_t count)
{
    for (const struct connection *below = connections; below < connections + count; below++)
        for (const struct connection *above = connections; above < connections + count; above++)
            if (below->parent && above->child && strcmp(below->parent, above->child) == 0)
                below->joint->parent = above->joint;
}

faoc_status urdf_read(struct joint_table *table, const struct element *robot, faoc_error *error)
{
    /* An SRDF begins with <robot> too. */
    if (!element_find(robot->children, "joint") && !element_find(robot->children, "link") &&
        !element_find(robot->children, "ros2_control"))
        return element_error(robot, error,
                             "unknown format: this <robot> has no <link> or <joint>, so it is not "
                             "a URDF; " KNOWN_FORMATS);
    struct connection connections[IMPORT_MAX_JOINTS];
    size_t count = 0;
    FOR_EACH_CHILD (element, robot, "joint") {
        const char *name = element_attribute(element, "name");
        const char *type = element_attribute(element, "type");
        if (!name || !type)
            return element_error(element, error, "a <joint> needs a name and a type");
        struct imported_joint *joint =
            joint_table_define(table, "URDF", name, element->origin, error);
        if (!joint || read_joint(table, joint, element, type, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
        connections[count++] =
            (struct connection){joint, link_of(element, "parent"), link_of(element, "child")};
    }
    find_parents(connections, count);
    FOR_EACH_CHILD (element, robot, "joint")
        if (read_mimic(table, element, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
    return ros2_control_read(table, robot, error);
}
