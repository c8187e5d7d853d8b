#include "config/parser/load_section.h"

#include <string.h>

#include "config/parser/model_section.h"
#include "config/parser/section.h"
#include "multibody/torque.h"

struct payload_values {
    faoc_scene_edit edit;
    const struct entry *link;
};

static const struct key payload_keys[] = {
    {"mass", KEY_NUMBER, offsetof(struct payload_values, edit.mass), .min = 0,
     .max = FAOC_SCENE_MAX_MASS},
    {"position", KEY_VECTOR, offsetof(struct payload_values, edit.position),
     .min = -FAOC_SCENE_MAX_LENGTH, .max = FAOC_SCENE_MAX_LENGTH, .length = 3},
    {"link", KEY_NODE, .offset = offsetof(struct payload_values, link)},
    {0},
};

/* A gripper's force is its own business, and a locked joint may be a brake. */
static faoc_status check_model(const struct node *key, const struct planner_spec *spec,
                               const faoc_scene *scene, faoc_error *error)
{
    if (!tree_has_mass(scene->tree))
        return node_error(key, error,
                          "shield: torque_scale needs the links' inertias, and the model has none");
    for (size_t i = 0; i < spec->joint_count; i++) {
        const struct joint_spec *joint = &spec->joints[i];
        if (scene->tree->drives[i].effort == 0 && !joint->gripper &&
            joint->min_position < joint->max_position)
            return node_error(key, error,
                              "shield: torque_scale is a share of each joint's effort limit, and "
                              "%s has none; add effort to the joint of link %s in the model",
                              joint->name, scene->tree->links[scene->tree->drives[i].link].name);
    }
    faoc_error refusal;
    if (torque_check_load(scene, &refusal) != FAOC_OK)
        return node_error(key, error, "shield: torque_scale is %g, and with no payload %s",
                          scene->limits.torque_scale, refusal.message);
    return FAOC_OK;
}

static faoc_status read_payload(const struct entry *payload, faoc_scene *scene, faoc_error *error)
{
    const char *title = "shield: payload";
    struct payload_values values = {.edit.kind = FAOC_EDIT_PAYLOAD};
    size_t link = 0;
    if (section_read(payload->value, title, payload_keys, &values, error) != FAOC_OK ||
        (values.link &&
         model_find_link(scene->tree, values.link->value, title, &link, error) != FAOC_OK))
        return FAOC_ERROR_CONFIG;
    if (!node_entry(payload->value, "mass"))
        return node_error(payload->key, error, "%s: mass is missing; give it in kg", title);
    if (values.link)
        memcpy(values.edit.link, scene->tree->links[link].name, sizeof values.edit.link);
    faoc_error refusal;
    if (faoc_scene_apply(scene, &values.edit, NULL, &refusal) != FAOC_OK)
        return node_error(payload->key, error, "shield: %s", refusal.message);
    return FAOC_OK;
}

/* Each link's name is a key of its own. */
static faoc_status read_link_speed(const struct entry *entry, faoc_scene *scene, faoc_error *error)
{
    const char *title = "shield: max_link_speeds";
    const struct key keys[] = {
        {entry->key->text, KEY_NUMBER, 0, .min = MIN_SPEED_LIMIT, .max = FAOC_SCENE_MAX_LENGTH},
        {0}};
    struct entry alone = *entry;
    const struct node mapping = {.kind = NODE_MAPPING, .count = 1, .entries = &alone};
    size_t link;
    double speed = 0;
    if (model_find_link(scene->tree, entry->key, title, &link, error) != FAOC_OK ||
        section_read(&mapping, title, keys, &speed, error) != FAOC_OK)
        return FAOC_ERROR_CONFIG;
    if (!scene_limit_speed(scene, link, speed))
        return node_error(entry->key, error,
                          "%s: at most %d links may have a speed limit, with the tools", title,
                          SCENE_MAX_FRAMES);
    return FAOC_OK;
}

static faoc_status read_speeds(const struct entry *shield, const struct load_values *values,
                               faoc_scene *scene, faoc_error *error)
{
    const struct tree *tree = scene->tree;
    if (values->tool_speed > 0 && tree->tool_count == 0)
        return node_error(node_entry(shield->value, "max_tool_speed")->key, error,
                          "shield: max_tool_speed needs a tool, and the model names none; add "
                          "'tool: LINK' to it");
    for (size_t i = 0; i < tree->tool_count && values->tool_speed > 0; i++)
        (void)scene_limit_speed(scene, tree->tools[i], values->tool_speed);
    faoc_status status = section_check_kind(values->link_speeds, "shield", NODE_MAPPING, error);
    for (size_t i = 0; i < section_count(values->link_speeds) && status == FAOC_OK; i++)
        status = read_link_speed(&values->link_speeds->value->entries[i], scene, error);
    return status;
}

faoc_status load_section_read(const struct entry *shield, const struct load_values *values,
                              const struct planner_spec *spec, faoc_scene *scene, faoc_error *error)
{
    struct scene_limits *limits = &scene->limits;
    limits->gravity = vec3_from(values->gravity);
    limits->torque_scale = values->torque_scale;
    for (size_t i = 0; i < spec->joint_count; i++) {
        const struct joint_spec *joint = &spec->joints[i];
        const bool continuous = isinf(joint->max_position);
        limits->ranges[i][0] = continuous ? -M_PI : joint->min_position;
        limits->ranges[i][1] = continuous ? M_PI : joint->max_position;
    }
    if ((values->torque_scale > 0 && check_model(node_entry(shield->value, "torque_scale")->key,
                                                 spec, scene, error) != FAOC_OK) ||
        (values->payload && read_payload(values->payload, scene, error) != FAOC_OK))
        return FAOC_ERROR_CONFIG;
    return read_speeds(shield, values, scene, error);
}
