#include "cli/import/mjcf_general.h"

#include <string.h>

const struct mjcf_general mjcf_general_initial = {
    .written_as = "general",
    .gain = {1},
    .gear = {1},
    .control.limited = MJCF_AUTO,
    .activation.limited = MJCF_AUTO,
    .velocity.limited = MJCF_AUTO,
    .inputs = "",
};

/* A servo's gain is also its feedback: the bias on its length or on its speed. */
static const struct shortcut {
    const char *name;
    enum mjcf_gain gain_type;
    enum mjcf_bias bias_type;
    enum mjcf_dynamics dynamics;
    const char *gain;
    size_t feedback;
} shortcuts[] = {
    {"position", GAIN_FIXED, BIAS_AFFINE, DYNAMICS_NONE, "kp", 1},
    {"intvelocity", GAIN_FIXED, BIAS_AFFINE, DYNAMICS_INTEGRATOR, "kp", 1},
    {"velocity", GAIN_FIXED, BIAS_AFFINE, DYNAMICS_NONE, "kv", 2},
    {"pid", .gain_type = GAIN_PID, BIAS_AFFINE},
    {"motor", .gain_type = GAIN_FIXED},
    {"adhesion", .gain_type = GAIN_FIXED},
    {"damper", .gain_type = GAIN_FORCE},
    {"cylinder", .gain_type = GAIN_FORCE},
    {"muscle", .gain_type = GAIN_FORCE},
    {"dcmotor", .gain_type = GAIN_UNKNOWN},
    {"orientation", .gain_type = GAIN_UNKNOWN},
    {NULL, .gain_type = GAIN_UNKNOWN},
};

static const struct shortcut *find_shortcut(const struct element *element)
{
    const struct shortcut *shortcut = shortcuts;
    while (shortcut->name && !element_is(element, shortcut->name))
        shortcut++;
    return shortcut;
}

bool mjcf_is_actuator(const struct element *element)
{
    return element_is(element, "general") || find_shortcut(element)->name;
}

/* A shortcut inherits its own parameters only from its like, or from a <general> of its type. */
static const struct mjcf_general *find_like(const struct mjcf_general *general,
                                            const struct shortcut *shortcut)
{
    for (; general && shortcut->name; general = general->parent)
        if (strcmp(general->written_as, shortcut->name) == 0 ||
            (strcmp(general->written_as, "general") == 0 &&
             general->gain_type == shortcut->gain_type))
            return general;
    return &mjcf_general_initial;
}

static faoc_status apply_shortcut(struct mjcf_general *general, const struct element *element,
                                  faoc_error *error)
{
    const struct shortcut *shortcut = find_shortcut(element);
    const struct mjcf_general *like = find_like(general, shortcut);
    const bool holds_position = shortcut->feedback == 1 || shortcut->gain_type == GAIN_PID;
    general->inherit_range = holds_position ? like->inherit_range : 0;
    general->gain[0] = shortcut->gain ? like->gain[0] : 1;
    general->gain_type = shortcut->gain_type;
    general->bias_type = shortcut->bias_type;
    general->dynamics = shortcut->dynamics;
    memset(general->bias, 0, sizeof general->bias);
    if (!shortcut->gain)
        return FAOC_OK;
    const faoc_status status = mjcf_numbers(element, shortcut->gain, 1, general->gain, error);
    general->bias[shortcut->feedback] = -general->gain[0];
    return status;
}

struct type_name {
    const char *name;
    int type;
};

/* MuJoCo adds types, so the last of `names`, which has no name, stands for any other. */
static int read_type(const struct element *element, const char *attribute,
                     const struct type_name *names, int inherited)
{
    if (!element_attribute(element, attribute))
        return inherited;
    while (names->name && !element_attribute_is(element, attribute, names->name))
        names++;
    return names->type;
}

static faoc_status apply_general(struct mjcf_general *general, const struct element *element,
                                 faoc_error *error)
{
    static const struct type_name gains[] = {
        {"fixed", GAIN_FIXED}, {"pid", GAIN_PID}, {"muscle", GAIN_FORCE}, {NULL, GAIN_UNKNOWN}};
    static const struct type_name biases[] = {
        {"none", BIAS_NONE}, {"affine", BIAS_AFFINE}, {NULL, BIAS_UNKNOWN}};
    static const struct type_name dynamics[] = {{"none", DYNAMICS_NONE},
                                                {"filter", DYNAMICS_FILTER},
                                                {"filterexact", DYNAMICS_FILTER},
                                                {"integrator", DYNAMICS_INTEGRATOR},
                                                {NULL, DYNAMICS_UNKNOWN}};
    general->gain_type = read_type(element, "gaintype", gains, general->gain_type);
    general->bias_type = read_type(element, "biastype", biases, general->bias_type);
    general->dynamics = read_type(element, "dyntype", dynamics, general->dynamics);
    if (mjcf_numbers(element, "gainprm", MJCF_PARAMETERS, general->gain, error) != FAOC_OK ||
        mjcf_numbers(element, "biasprm", MJCF_PARAMETERS, general->bias, error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    return FAOC_OK;
}

static faoc_status apply_range(struct mjcf_clamp *clamp, const struct element *element,
                               const char *attribute, faoc_error *error)
{
    if (element_attribute(element, attribute))
        clamp->origin = element->origin;
    return mjcf_range(element, attribute, clamp->range, error);
}

struct mjcf_clamp *mjcf_position_clamp(struct mjcf_general *general)
{
    return general->dynamics == DYNAMICS_INTEGRATOR ? &general->activation : &general->control;
}

/* Of inheritrange and the range that it stands for, a shortcut's own replaces its class's. */
static faoc_status apply_inherit_range(struct mjcf_general *general, const struct element *element,
                                       faoc_error *error)
{
    const bool integrates = general->dynamics == DYNAMICS_INTEGRATOR;
    const bool has_range = element_attribute(element, integrates ? "actrange" : "ctrlrange") ||
                           element_attribute(element, "posrange");
    if (has_range && !element_is(element, "general"))
        general->inherit_range = 0;
    const faoc_status status =
        mjcf_numbers(element, "inheritrange", 1, &general->inherit_range, error);
    struct mjcf_clamp *clamp = mjcf_position_clamp(general);
    if (element_attribute(element, "inheritrange") && general->inherit_range > 0)
        clamp->range[0] = clamp->range[1] = 0;
    return status;
}

faoc_status mjcf_general_apply(struct mjcf_general *general, const struct element *element,
                               faoc_error *error)
{
    if ((element_is(element, "general") ? apply_general : apply_shortcut)(general, element,
                                                                          error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    general->written_as = element->name;
    const char *inputs = element_attribute(element, "input");
    general->inputs = inputs ? inputs : general->inputs;
    if (apply_range(&general->control, element, "ctrlrange", error) != FAOC_OK ||
        apply_range(&general->control, element, "posrange", error) != FAOC_OK ||
        apply_range(&general->activation, element, "actrange", error) != FAOC_OK ||
        apply_range(&general->velocity, element, "velrange", error) != FAOC_OK ||
        mjcf_switch(element, "ctrllimited", &general->control.limited, error) != FAOC_OK ||
        mjcf_switch(element, "actlimited", &general->activation.limited, error) != FAOC_OK ||
        mjcf_numbers(element, "gear", 6, general->gear, error) != FAOC_OK ||
        mjcf_numbers(element, "slewmax", 1, &general->slew, error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    return apply_inherit_range(general, element, error);
}
