/* Which joints an MJCF's actuators drive, and what the clamps on a servo's input mean for them. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/import/caveats.h"
#include "cli/import/coupling.h"
#include "cli/import/mjcf_general.h"
#include "cli/import/mjcf_lengths.h"

/* What an actuator acts on, before its gear. */
static faoc_status find_transmission(const struct mjcf *mjcf, const struct element *actuator,
                                     struct mjcf_length *length)
{
    const struct element *tendon = mjcf_find_tendon(mjcf, actuator, "tendon");
    if (tendon)
        return mjcf_tendon_length(mjcf, tendon, length);
    struct imported_joint *joint = mjcf_find_joint(
        mjcf, actuator, element_attribute(actuator, "joint") ? "joint" : "jointinparent");
    if (joint) {
        joint_set_add(&length->joints, mjcf->table, joint);
        length->relation = (struct relation){joint, 1, 0};
        memcpy(length->range, mjcf->joints[joint - mjcf->table->joints].range,
               sizeof length->range);
    }
    mjcf_add_joints_between(mjcf, actuator, "site", "site", "refsite", &length->joints);
    mjcf_add_joints_between(mjcf, actuator, "site", "cranksite", "slidersite", &length->joints);
    return FAOC_OK;
}

/* inheritrange scales the range about its middle. Written like this, a scale of 1 is exact. */
static void inherit_range(struct mjcf_general *general, const double range[2], struct origin origin)
{
    const bool holds_position =
        general->gain_type == GAIN_PID ||
        (general->gain_type == GAIN_FIXED && general->gain[0] == -general->bias[1]);
    if (general->inherit_range <= 0 || general->bias_type != BIAS_AFFINE || !holds_position)
        return;
    struct mjcf_clamp *clamp = mjcf_position_clamp(general);
    const double margin = (1 - general->inherit_range) * (range[1] - range[0]) / 2;
    *clamp = (struct mjcf_clamp){{range[0] + margin, range[1] - margin}, clamp->limited, origin};
}

static bool is_clamped(const struct mjcf_clamp *clamp)
{
    return clamp->limited != MJCF_FALSE && clamp->range[0] < clamp->range[1];
}

/* `input` relates what is clamped to the joint's position, or in the second case to its speed. */
static void advise_range(struct joint_table *table, struct relation input,
                         const struct mjcf_clamp *clamp, const char *remark)
{
    if (is_clamped(clamp))
        relation_give_range(table, input, ADVISES, clamp->range, clamp->origin, remark);
}

static void advise_speed(struct joint_table *table, struct relation input,
                         const struct mjcf_clamp *clamp, const char *remark)
{
    for (size_t end = 0; is_clamped(clamp) && end < 2; end++)
        relation_give_speed(
            table, input, ADVISES,
            (struct sourced_value){clamp->range[end] - input.offset, clamp->origin, remark});
}

/* A servo comes to rest where its force is 0. Returns false if the actuator is no such servo. */
static bool advise_servo(struct joint_table *table, const struct mjcf_general *general,
                         struct relation length)
{
    const bool on_speed = general->bias[1] == 0;
    const bool integrates = general->dynamics == DYNAMICS_INTEGRATOR;
    if (general->gain[0] == 0 || general->dynamics == DYNAMICS_UNKNOWN || (on_speed && integrates))
        return false;
    const double ratio = -general->bias[on_speed ? 2 : 1] / general->gain[0];
    const struct relation input = {length.joint, ratio * length.multiplier,
                                   (on_speed ? 0 : ratio * length.offset) -
                                       general->bias[0] / general->gain[0]};
    if (!isnormal(input.multiplier))
        return false;
    if (integrates)
        advise_speed(table, (struct relation){input.joint, input.multiplier, 0}, &general->control,
                     "ctrlrange");
    else
        (on_speed ? advise_speed : advise_range)(table, input, &general->control, "ctrlrange");
    if (general->dynamics != DYNAMICS_NONE)
        (on_speed ? advise_speed : advise_range)(table, input, &general->activation, "actrange");
    return true;
}

/* Returns false if its first input, which ctrlrange clamps, is not the position. */
static bool advise_pid(struct joint_table *table, const struct mjcf_general *general,
                       struct relation length, struct origin origin)
{
    if ((*general->inputs && !strstr(general->inputs, "pos")) || !isnormal(length.multiplier))
        return false;
    advise_range(table, length, &general->control, "posrange");
    length.offset = 0;
    if (!*general->inputs || strstr(general->inputs, "vel"))
        advise_speed(table, length, &general->velocity, "velrange");
    if (general->slew > 0)
        relation_give_speed(table, length, ADVISES,
                            (struct sourced_value){general->slew, origin, "slewmax"});
    return true;
}

/* A limit on a force alone is none on a position or speed. */
static bool commands_force(const struct mjcf_general *general)
{
    const bool feedback =
        general->bias_type == BIAS_UNKNOWN ||
        (general->bias_type == BIAS_AFFINE && (general->bias[1] != 0 || general->bias[2] != 0));
    return general->gain_type == GAIN_FORCE || (general->gain_type == GAIN_FIXED && !feedback);
}

static faoc_status read_clamps(const struct mjcf *mjcf, const struct element *actuator,
                               const struct mjcf_general *general, const struct mjcf_length *length)
{
    const bool clamped = is_clamped(&general->control) || is_clamped(&general->activation) ||
                         is_clamped(&general->velocity) || general->slew > 0;
    /* A plugin's settings are its own, and may hold any limit. */
    const bool opaque = !mjcf_is_actuator(actuator) || element_attribute(actuator, "controller");
    if (commands_force(general) || !(clamped || opaque))
        return FAOC_OK;
    const struct relation geared = {length->relation.joint,
                                    general->gear[0] * length->relation.multiplier,
                                    general->gear[0] * length->relation.offset};
    if (geared.joint && general->bias_type == BIAS_AFFINE &&
        ((general->gain_type == GAIN_FIXED && advise_servo(mjcf->table, general, geared)) ||
         (general->gain_type == GAIN_PID &&
          advise_pid(mjcf->table, general, geared, actuator->origin))))
        return FAOC_OK;
    char subject[100];
    snprintf(subject, sizeof subject, "what limits the input of this <%.40s>", actuator->name);
    return caveat_add(mjcf->table, actuator->origin, subject, &length->joints, mjcf->error);
}

/* `defaults` has the actuator of each class. */
static faoc_status read_actuator(const struct mjcf *mjcf, const struct element *actuator,
                                 const struct mjcf_general *defaults, struct joint_set *driven)
{
    const struct mjcf_class *class = mjcf->defaults.main;
    if (mjcf_choose_class(&mjcf->defaults, actuator, "class", &class, mjcf->error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    struct mjcf_general general = defaults[class - mjcf->defaults.classes];
    struct mjcf_length length = {0};
    if (mjcf_general_apply(&general, actuator, mjcf->error) != FAOC_OK ||
        find_transmission(mjcf, actuator, &length) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    joint_set_unite(driven, &length.joints);
    inherit_range(&general, length.range, actuator->origin);
    return read_clamps(mjcf, actuator, &general, &length);
}

/* A class has one actuator, whichever shortcuts it is written with. Its parent comes before it. */
static faoc_status read_defaults(const struct mjcf *mjcf, struct mjcf_general *defaults)
{
    const struct mjcf_class *classes = mjcf->defaults.classes;
    defaults[0] = mjcf_general_initial;
    for (size_t index = 1; index < mjcf->defaults.count; index++) {
        defaults[index] = defaults[classes[index].parent - classes];
        defaults[index].parent = &defaults[classes[index].parent - classes];
        for (const struct element *child = classes[index].element->children; child;
             child = child->next)
            if (mjcf_is_actuator(child) &&
                mjcf_general_apply(&defaults[index], child, mjcf->error) != FAOC_OK)
                return FAOC_ERROR_FORMAT;
    }
    return FAOC_OK;
}

/* An equality has no direction, so of coupled joints it is a driven one that leads. */
static void mark_driven(struct joint_table *table, const struct joint_set *driven)
{
    for (size_t index = 0; index < table->joint_count; index++) {
        struct imported_joint *joint = &table->joints[index];
        const size_t leader = (size_t)(coupling_to_leader(joint).joint - table->joints);
        if (joint_set_has(driven, index) && !joint->unsupported_type &&
            !joint_set_has(driven, leader))
            coupling_make_leader(joint);
    }
    for (size_t index = 0; index < table->joint_count; index++) {
        struct imported_joint *joint = &table->joints[index];
        const size_t leader = (size_t)(coupling_to_leader(joint).joint - table->joints);
        if (joint->model == table->models)
            joint->passive = !joint_set_has(driven, leader);
    }
}

faoc_status mjcf_read_actuators(struct mjcf *mjcf, const struct element *model)
{
    struct mjcf_general *defaults = calloc(mjcf->defaults.count, sizeof *defaults);
    if (!defaults)
        return error_out_of_memory(mjcf->error);
    struct joint_set driven = {0};
    size_t count = 0;
    faoc_status status = read_defaults(mjcf, defaults);
    FOR_EACH_CHILD (section, model, "actuator")
        for (const struct element *actuator = section->children; actuator && status == FAOC_OK;
             actuator = actuator->next, count++)
            status = read_actuator(mjcf, actuator, defaults, &driven);
    free(defaults);
    /* A model without actuators does not say which joints are driven. */
    if (count > 0)
        mark_driven(mjcf->table, &driven);
    return status;
}
