/* The joints of a MuJoCo model, in MuJoCo's order. MJCF has ranges, and no rate limits. */
#include <math.h>
#include <string.h>

#include "cli/import/coupling.h"
#include "cli/import/formats.h"
#include "cli/import/mjcf_attributes.h"
#include "cli/import/mjcf_lengths.h"

/* What a body hands down to those inside it. */
struct ancestry {
    const struct mjcf_class *class;
    const struct imported_joint *joint;
};

/* What is read, or is known to restrict no joint. Each word has a space on either side. */
static const char known_sections[] =
    " actuator asset compiler contact custom default equality extension keyframe option sensor "
    "size statistic tendon visual worldbody ";
static const char known_in_body[] = " body camera geom inertial light site ";
static const char known_of_joint[] =
    " actuatorfrclimited actuatorfrcrange actuatorgravcomp armature axis class damping "
    "frictionloss group limited margin name pos range ref solimpfriction solimplimit "
    "solreffriction solreflimit springdamper springref stiffness type user ";

static void warn_if_unknown(const struct mjcf *mjcf, const struct element *element,
                            const char *known, const char *name)
{
    char word[64];
    snprintf(word, sizeof word, " %.60s ", name);
    if (!strstr(known, word))
        import_warn(mjcf->table, element->origin, "'%.60s' is not read, and may restrict a joint",
                    name);
}

/* A setting holds for the whole model, wherever it stands, and the last one wins. */
static faoc_status read_compiler(struct mjcf *mjcf, const struct element *model)
{
    static const char *const angles[] = {"degree", "radian", NULL};
    size_t angle = 0;
    enum mjcf_switch autolimits = MJCF_TRUE;
    FOR_EACH_CHILD (compiler, model, "compiler")
        if (mjcf_keyword(compiler, "angle", angles, &angle, mjcf->error) != FAOC_OK ||
            mjcf_switch(compiler, "autolimits", &autolimits, mjcf->error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
    mjcf->radians = angle == 1;
    mjcf->autolimits = autolimits != MJCF_FALSE;
    return FAOC_OK;
}

static double in_radians(const struct mjcf *mjcf, const struct imported_joint *joint, double value)
{
    return joint->prismatic || mjcf->radians ? value : value / 180 * M_PI;
}

/* MuJoCo begins to push back this far inside the range, in rad whatever the compiler's unit. */
static faoc_status read_margin(const struct mjcf *mjcf, struct imported_joint *joint,
                               const struct element *source, const double range[2])
{
    double margin = 0;
    const faoc_status status = mjcf_numbers(source, "margin", 1, &margin, mjcf->error);
    if (source && margin > 0)
        relation_give_range(mjcf->table, (struct relation){joint, 1, 0}, ADVISES,
                            (double[]){range[0] + margin, range[1] - margin}, source->origin,
                            "margin");
    return status;
}

static faoc_status read_limits(struct mjcf *mjcf, struct imported_joint *joint,
                               const struct element *element, const struct mjcf_class *class)
{
    const struct element *source = mjcf_source(element, class, "joint", "range");
    double range[2] = {0, 0};
    double reference = 0;
    enum mjcf_switch limited = MJCF_AUTO;
    if (mjcf_range(source, "range", range, mjcf->error) != FAOC_OK ||
        mjcf_numbers(mjcf_source(element, class, "joint", "ref"), "ref", 1, &reference,
                     mjcf->error) != FAOC_OK ||
        mjcf_switch(mjcf_source(element, class, "joint", "limited"), "limited", &limited,
                    mjcf->error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    const bool given = range[0] != 0 || range[1] != 0;
    const bool ordered = source && range[0] < range[1];
    if (!ordered && (limited == MJCF_TRUE || (limited == MJCF_AUTO && given)))
        return element_error(element, mjcf->error,
                             "joint %s needs a range whose first number is below its second",
                             joint->name);
    if (limited == MJCF_AUTO && given && !mjcf->autolimits)
        return element_error(
            element, mjcf->error,
            "joint %s has a range, but autolimits is false; give it limited=\"true\"", joint->name);
    const bool unlimited = limited == MJCF_FALSE || !ordered;
    const double ends[2] = {in_radians(mjcf, joint, range[0]), in_radians(mjcf, joint, range[1])};
    struct mjcf_joint *own = &mjcf->joints[joint - mjcf->table->joints];
    memcpy(own->range, unlimited ? range : ends, sizeof own->range);
    own->reference = in_radians(mjcf, joint, reference);
    if (unlimited)
        joint_make_continuous(joint, element->origin);
    if (ordered)
        relation_give_range(mjcf->table, (struct relation){joint, 1, 0},
                            unlimited ? ADVISES : OVERRIDES, ends, source->origin,
                            joint->prismatic || mjcf->radians ? NULL : "from degrees");
    return unlimited
               ? FAOC_OK
               : read_margin(mjcf, joint, mjcf_source(element, class, "joint", "margin"), ends);
}

static faoc_status read_joint(struct mjcf *mjcf, const struct element *element,
                              struct ancestry *ancestry)
{
    static const char *const types[] = {"hinge", "slide", "ball", "free", NULL};
    enum {
        HINGE,
        SLIDE,
        BALL,
        FREE
    };
    const struct mjcf_class *class = ancestry->class;
    size_t type = FREE;
    if (element_is(element, "joint")) {
        type = HINGE;
        for (const char *key = NULL; (key = element_next_attribute(element, key));)
            warn_if_unknown(mjcf, element, known_of_joint, key);
        if (mjcf_choose_class(&mjcf->defaults, element, "class", &class, mjcf->error) != FAOC_OK ||
            mjcf_keyword(mjcf_source(element, class, "joint", "type"), "type", types, &type,
                         mjcf->error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
    }
    char numbered[32];
    snprintf(numbered, sizeof numbered, "unnamed_%zu", mjcf->joint_count++);
    const char *name = element_attribute(element, "name");
    struct imported_joint *joint = joint_table_define(
        mjcf->table, "MJCF", name && *name ? name : numbered, element->origin, mjcf->error);
    if (!joint)
        return FAOC_ERROR_FORMAT;
    joint->parent = ancestry->joint;
    ancestry->joint = joint;
    joint->prismatic = type == SLIDE;
    if (type != BALL && type != FREE)
        return read_limits(mjcf, joint, element, class);
    joint->unsupported_type = types[type];
    return FAOC_OK;
}

/* MuJoCo takes a frame's class for its childclass, and saves frames like that. */
static faoc_status choose_child_class(const struct mjcf *mjcf, const struct element *element,
                                      const struct mjcf_class **class)
{
    if (element_is(element, "frame") &&
        mjcf_choose_class(&mjcf->defaults, element, "class", class, mjcf->error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    return mjcf_choose_class(&mjcf->defaults, element, "childclass", class, mjcf->error);
}

/* A <frame> only groups what a body has. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than XML_MAX_DEPTH. */
static faoc_status read_own_joints(struct mjcf *mjcf, const struct element *body,
                                   struct ancestry *ancestry)
{
    faoc_status status = FAOC_OK;
    for (const struct element *child = body->children; child && status == FAOC_OK;
         child = child->next) {
        if (element_is(child, "joint") || element_is(child, "freejoint")) {
            status = read_joint(mjcf, child, ancestry);
        } else if (element_is(child, "frame")) {
            struct ancestry inner = *ancestry;
            status = choose_child_class(mjcf, child, &inner.class);
            if (status == FAOC_OK)
                status = read_own_joints(mjcf, child, &inner);
            ancestry->joint = inner.joint;
        } else if (element_is(child, "attach") || element_is(child, "replicate") ||
                   element_is(child, "composite") || element_is(child, "flexcomp")) {
            import_warn(mjcf->table, child->origin,
                        "the joints of this <%s> are left out; to have them, import the model as "
                        "MuJoCo saves it",
                        child->name);
        } else {
            warn_if_unknown(mjcf, child, known_in_body, child->name);
        }
    }
    return status;
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than XML_MAX_DEPTH. */
static faoc_status read_body(struct mjcf *mjcf, const struct element *body,
                             struct ancestry ancestry)
{
    faoc_status status = choose_child_class(mjcf, body, &ancestry.class);
    if (status == FAOC_OK && !element_is(body, "frame"))
        status = read_own_joints(mjcf, body, &ancestry);
    if (status == FAOC_OK)
        status = mjcf_add_part(mjcf, body->name, body, ancestry.joint);
    for (const struct element *child = body->children; child && status == FAOC_OK;
         child = child->next) {
        if (element_is(child, "body") || element_is(child, "frame"))
            status = read_body(mjcf, child, ancestry);
        else if (element_is(child, "site") || element_is(child, "geom"))
            status = mjcf_add_part(mjcf, child->name, child, ancestry.joint);
    }
    return status;
}

static faoc_status read_model(struct mjcf *mjcf, const struct element *model)
{
    if (read_compiler(mjcf, model) != FAOC_OK ||
        mjcf_defaults_read(&mjcf->defaults, model, mjcf->error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    for (const struct element *section = model->children; section; section = section->next)
        warn_if_unknown(mjcf, section, known_sections, section->name);
    FOR_EACH_CHILD (world, model, "worldbody")
        if (read_body(mjcf, world, (struct ancestry){mjcf->defaults.main, NULL}) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
    const faoc_status status = mjcf_read_constraints(mjcf, model);
    return status == FAOC_OK ? mjcf_read_actuators(mjcf, model) : status;
}

faoc_status mjcf_read(struct joint_table *table, const struct element *model, faoc_error *error)
{
    struct mjcf mjcf = {.table = table, .error = error};
    const faoc_status status = read_model(&mjcf, model);
    mjcf_free_parts(&mjcf);
    return status;
}
