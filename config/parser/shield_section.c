#include "config/parser/shield_section.h"

#include <stdio.h>
#include <string.h>

#include "config/parser/load_section.h"
#include "config/parser/model_section.h"
#include "config/parser/section.h"

#define DEFAULT_MARGIN 0.005

struct shield_values {
    double margin;
    double self_margin;
    const struct entry *obstacles;
    struct load_values load;
};

struct obstacle_values {
    faoc_scene_edit edit;
    unsigned shape;
    const struct entry *link;
    const struct entry *ignore;
};

#define AT(member) .offset = offsetof(struct obstacle_values, member)
#define LOAD(member) .offset = offsetof(struct shield_values, load.member)
#define MAX_LENGTH .max = FAOC_SCENE_MAX_LENGTH

static const char *const shape_names[] = {"plane", "box", "sphere", "capsule", "cylinder", NULL};

static const struct key shield_keys[] = {
    {"margin", KEY_NUMBER, offsetof(struct shield_values, margin), .min = 0, MAX_LENGTH},
    {"self_margin", KEY_NUMBER, offsetof(struct shield_values, self_margin), .min = 0, MAX_LENGTH},
    {"obstacles", KEY_NODE, .offset = offsetof(struct shield_values, obstacles)},
    {"torque_scale", KEY_NUMBER, LOAD(torque_scale), .min = POSITIVE, .max = 1},
    {"gravity", KEY_VECTOR, LOAD(gravity), .min = -100, .max = 100, .length = 3},
    {"payload", KEY_NODE, LOAD(payload)},
    {"max_tool_speed", KEY_NUMBER, LOAD(tool_speed), .min = MIN_SPEED_LIMIT, MAX_LENGTH},
    {"max_link_speeds", KEY_NODE, LOAD(link_speeds)},
    {0},
};

static const struct key obstacle_keys[] = {
    {"shape", KEY_CHOICE, AT(shape), .choices = shape_names},
    {"position", KEY_VECTOR, AT(edit.position), .min = -FAOC_SCENE_MAX_LENGTH, MAX_LENGTH,
     .length = 3},
    {"orientation", KEY_VECTOR, AT(edit.orientation), .min = -2, .max = 2, .length = 4},
    {"size", KEY_VECTOR, AT(edit.size), .min = POSITIVE, MAX_LENGTH, .length = 3},
    {"radius", KEY_NUMBER, AT(edit.size[0]), .min = POSITIVE, MAX_LENGTH},
    {"length", KEY_NUMBER, AT(edit.size[1]), .min = POSITIVE, MAX_LENGTH},
    {"margin", KEY_NUMBER, AT(edit.margin), .min = 0, MAX_LENGTH},
    {"mass", KEY_NUMBER, AT(edit.mass), .min = 0, .max = FAOC_SCENE_MAX_MASS},
    {"link", KEY_NODE, AT(link)},
    {"ignore", KEY_NODE, AT(ignore)},
    {0},
};

/* A size that is left out or that would have no effect is a mistake. */
static faoc_status check_sizes(const struct entry *obstacle, const char *title, unsigned shape,
                               faoc_error *error)
{
    if (!node_entry(obstacle->value, "shape"))
        return node_error(obstacle->key, error,
                          "%s: shape is missing; give plane, box, sphere, capsule or cylinder",
                          title);
    const struct {
        const char *key;
        bool needed;
    } sizes[] = {
        {"size", shape == FAOC_SHAPE_BOX},
        {"radius", shape >= FAOC_SHAPE_SPHERE},
        {"length", shape >= FAOC_SHAPE_CAPSULE},
    };
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        const struct entry *entry = node_entry(obstacle->value, sizes[i].key);
        if (!entry != !sizes[i].needed)
            return node_error(entry ? entry->key : obstacle->key, error, "%s: a %s %s %s", title,
                              shape_names[shape], entry ? "has no" : "needs its", sizes[i].key);
    }
    return FAOC_OK;
}

static faoc_status apply(faoc_scene *scene, const faoc_scene_edit *edit, const struct node *place,
                         faoc_error *error)
{
    faoc_error refusal;
    if (faoc_scene_apply(scene, edit, NULL, &refusal) == FAOC_OK)
        return FAOC_OK;
    return node_error(place, error, "shield: %s", refusal.message);
}

static faoc_status add_obstacle(const struct entry *obstacle, faoc_scene *scene, faoc_error *error)
{
    const char *name = obstacle->key->text;
    if (!*name || strlen(name) >= FAOC_SCENE_NAME_SIZE)
        return node_error(obstacle->key, error,
                          "shield: obstacle '%.80s': give a name of 1 to %d bytes", name,
                          FAOC_SCENE_NAME_SIZE - 1);
    char title[PHRASE_SIZE];
    snprintf(title, sizeof title, "shield: obstacle %s", name);
    struct obstacle_values values = {.edit = {.kind = FAOC_EDIT_ADD, .orientation = {1}}};
    size_t link = 0;
    if (section_read(obstacle->value, title, obstacle_keys, &values, error) != FAOC_OK ||
        section_check_kind(values.ignore, title, NODE_LIST, error) != FAOC_OK ||
        check_sizes(obstacle, title, values.shape, error) != FAOC_OK ||
        (values.link &&
         model_find_link(scene->tree, values.link->value, title, &link, error) != FAOC_OK))
        return FAOC_ERROR_CONFIG;
    faoc_scene_edit *edit = &values.edit;
    memcpy(edit->name, name, strlen(name) + 1);
    if (values.link)
        memcpy(edit->link, scene->tree->links[link].name, sizeof edit->link);
    edit->shape = (uint16_t)values.shape;
    edit->flags = node_entry(obstacle->value, "margin") ? FAOC_EDIT_OWN_MARGIN : 0;
    return apply(scene, edit, obstacle->key, error);
}

/* Once all obstacles are there, as one may name another. */
static faoc_status allow_ignored(const struct entry *obstacle, faoc_scene *scene, faoc_error *error)
{
    char title[PHRASE_SIZE];
    snprintf(title, sizeof title, "shield: obstacle %s: ignore", obstacle->key->text);
    const struct entry *ignore = node_entry(obstacle->value, "ignore");
    for (size_t i = 0; i < section_count(ignore); i++) {
        const struct node *name = ignore->value->entries[i].value;
        size_t link;
        if (scene_find(scene, name->text) == scene->count &&
            model_find_link(scene->tree, name, title, &link, error) != FAOC_OK)
            return FAOC_ERROR_CONFIG;
        faoc_scene_edit edit = {.kind = FAOC_EDIT_ALLOW};
        snprintf(edit.name, sizeof edit.name, "%s", obstacle->key->text);
        snprintf(edit.link, sizeof edit.link, "%s", name->text);
        if (apply(scene, &edit, name, error) != FAOC_OK)
            return FAOC_ERROR_CONFIG;
    }
    return FAOC_OK;
}

faoc_status shield_section_read(const struct entry *section, const struct planner_spec *spec,
                                faoc_scene *scene, faoc_error *error)
{
    struct shield_values values = {.margin = DEFAULT_MARGIN,
                                   .load.gravity[2] = scene->limits.gravity.z};
    if (section_read(section->value, "shield", shield_keys, &values, error) != FAOC_OK ||
        section_check_kind(values.obstacles, "shield", NODE_MAPPING, error) != FAOC_OK)
        return FAOC_ERROR_CONFIG;
    if (scene->tree->shape_count == 0 && section_count(values.obstacles) > 0)
        return node_error(values.obstacles->key, error,
                          "shield: no link of the model has a shape, so nothing would keep the "
                          "robot off the obstacles; make the model with 'python -m faocd.model'");
    scene->self_margin =
        node_entry(section->value, "self_margin") ? values.self_margin : values.margin;
    scene->margin = values.margin;
    faoc_status status = load_section_read(section, &values.load, spec, scene, error);
    for (size_t i = 0; i < section_count(values.obstacles) && status == FAOC_OK; i++)
        status = add_obstacle(&values.obstacles->value->entries[i], scene, error);
    for (size_t i = 0; i < section_count(values.obstacles) && status == FAOC_OK; i++)
        status = allow_ignored(&values.obstacles->value->entries[i], scene, error);
    scene->number = 1;
    return status;
}
