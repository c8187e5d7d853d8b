#include "config/parser/model_section.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text/spelling.h"
#include "config/parser/section.h"

enum {
    MODEL_VERSION = 1,
    REASON_SIZE = 1024,
};

/* Far beyond any robot, but small enough that no product of such numbers overflows. */
#define LARGE 1e12
#define LENGTHS .min = -FAOC_SCENE_MAX_LENGTH, .max = FAOC_SCENE_MAX_LENGTH

struct model_values {
    size_t version;
    const struct entry *tool;
    const struct entry *tools;
    const struct entry *links;
    const struct entry *ignore;
};

struct link_values {
    struct link_spec spec;
    char joint_name[SPEC_NAME_SIZE];
    const struct entry *parent;
    const struct entry *shapes;
};

/* A shape, or an entry of `ignore`. */
struct item_values {
    const struct entry *list;
    double radius;
    unsigned only;
    char reason[REASON_SIZE];
};

#define MODEL(member) .offset = offsetof(struct model_values, member)
#define LINK(member) .offset = offsetof(struct link_values, member)
#define ITEM(member) .offset = offsetof(struct item_values, member)

static const char *const joint_type_names[] = {"revolute", "prismatic", NULL};
static const char *const only_names[] = {"self", NULL};

static const struct key model_keys[] = {
    {"version", KEY_COUNT, MODEL(version), .min = 1, .max = 1e6},
    {"tool", KEY_NODE, MODEL(tool)},
    {"tools", KEY_NODE, MODEL(tools)},
    {"links", KEY_NODE, MODEL(links)},
    {"ignore", KEY_NODE, MODEL(ignore)},
    {0},
};

static const struct key joint_keys[] = {
    {"type", KEY_CHOICE, LINK(spec.joint.type), .choices = joint_type_names},
    {"axis", KEY_VECTOR, LINK(spec.axis), LENGTHS, .length = 3},
    {"name", KEY_TEXT, LINK(joint_name), .max = SPEC_NAME_SIZE},
    {"multiplier", KEY_NUMBER, LINK(spec.joint.multiplier), .min = -1e3, .max = 1e3},
    {"offset", KEY_NUMBER, LINK(spec.joint.offset), LENGTHS},
    {"effort", KEY_NUMBER, LINK(spec.joint.effort), .min = 0, .max = LARGE},
    {"armature", KEY_NUMBER, LINK(spec.joint.armature), .min = 0, .max = LARGE},
    {"damping", KEY_NUMBER, LINK(spec.joint.damping), .min = 0, .max = LARGE},
    {"friction", KEY_NUMBER, LINK(spec.joint.friction), .min = 0, .max = LARGE},
    {0},
};

static const struct key inertia_keys[] = {
    {"mass", KEY_NUMBER, LINK(spec.inertia.mass), .min = 0, .max = LARGE},
    {"centre", KEY_VECTOR, LINK(spec.inertia.centre), LENGTHS, .length = 3},
    {"tensor", KEY_VECTOR, LINK(spec.inertia.tensor), .min = -LARGE, .max = LARGE, .length = 6},
    {0},
};

static const struct key link_keys[] = {
    {"parent", KEY_NODE, LINK(parent)},
    {"position", KEY_VECTOR, LINK(spec.position), LENGTHS, .length = 3},
    {"orientation", KEY_VECTOR, LINK(spec.orientation), .min = -2, .max = 2, .length = 4},
    {"joint", KEY_SECTION, .keys = joint_keys},
    {"inertia", KEY_SECTION, .keys = inertia_keys},
    {"shapes", KEY_NODE, LINK(shapes)},
    {0},
};

static const struct key shape_keys[] = {
    {"radius", KEY_NUMBER, ITEM(radius), .min = 0, .max = FAOC_SCENE_MAX_LENGTH},
    {"vertices", KEY_NODE, ITEM(list)},
    {"only", KEY_CHOICE, ITEM(only), .choices = only_names},
    {0},
};

static const struct key ignore_keys[] = {
    {"links", KEY_NODE, ITEM(list)},
    {"reason", KEY_TEXT, ITEM(reason), .max = REASON_SIZE},
    {"only", KEY_CHOICE, ITEM(only), .choices = only_names},
    {0},
};

faoc_status model_find_link(const struct tree *tree, const struct node *name, const char *title,
                            size_t *link, faoc_error *error)
{
    if (name->kind != NODE_SCALAR)
        return node_error(name, error, "%s: give the name of a link", title);
    *link = tree_find_link(tree, name->text);
    if (*link < tree->link_count)
        return FAOC_OK;
    struct suggestion suggestion = {.typed = name->text};
    for (size_t i = 0; i < tree->link_count; i++)
        suggestion_consider(&suggestion, tree->links[i].name);
    if (suggestion.best)
        return node_error(name, error, "%s: the model has no link '%.80s'; did you mean %s?", title,
                          name->text, suggestion.best);
    return node_error(name, error, "%s: the model has no link '%.80s'", title, name->text);
}

static faoc_status read_shape(const struct node *node, const char *title, struct tree *tree,
                              faoc_error *error)
{
    static const struct key vertex_key = {"vertex", KEY_VECTOR, LENGTHS, .length = 3};
    struct item_values values = {0};
    if (section_read(node, title, shape_keys, &values, error) != FAOC_OK ||
        section_check_kind(values.list, title, NODE_LIST, error) != FAOC_OK)
        return FAOC_ERROR_CONFIG;
    const size_t count = section_count(values.list);
    if (count < 1 || count > CONVEX_MAX_VERTICES)
        return node_error(node, error, "%s: vertices has %zu points; give from 1 to %d", title,
                          count, CONVEX_MAX_VERTICES);
    if (tree->shape_count == TREE_MAX_SHAPES)
        return node_error(node, error, "%s: the model has more shapes than the limit of %d", title,
                          TREE_MAX_SHAPES);
    struct vec3 vertices[CONVEX_MAX_VERTICES];
    for (size_t i = 0; i < count; i++) {
        const struct node *vertex = values.list->value->entries[i].value;
        double point[3];
        if (section_read_vector(vertex, &vertex_key, point, error) != FAOC_OK) {
            error_prefix(error, "%s: vertex %zu ", title, i + 1);
            node_locate(vertex, error);
            return FAOC_ERROR_CONFIG;
        }
        vertices[i] = vec3_from(point);
    }
    return tree_add_shape(tree, tree->link_count - 1, vertices, count, values.radius,
                          node_entry(node, "only"))
               ? FAOC_OK
               : error_out_of_memory(error);
}

static faoc_status finish_joint(const struct entry *joint, const char *title,
                                const struct planner_spec *spec, struct link_values *values,
                                faoc_error *error)
{
    static const char *const needed[] = {"type", "axis", "name"};
    for (size_t i = 0; i < sizeof needed / sizeof *needed; i++)
        if (!node_entry(joint->value, needed[i]))
            return node_error(joint->key, error, "%s: joint: %s is missing", title, needed[i]);
    if (!(vec3_norm(vec3_from(values->spec.axis)) > 1e-6))
        return node_error(node_child(joint->value, "axis"), error,
                          "%s: joint: axis has no length; give a direction, such as [0, 0, 1]",
                          title);
    for (uint32_t source = 0; source < spec->joint_count; source++) {
        values->spec.joint.source = source;
        if (strcmp(spec->joints[source].name, values->joint_name) == 0)
            return FAOC_OK;
    }
    return node_error(node_child(joint->value, "name"), error,
                      "%s: joint: name is '%s', which joint_limits does not have; add it there, or "
                      "make the model again with 'python -m faocd.model'",
                      title, values->joint_name);
}

static faoc_status find_parent(const struct entry *link, const char *title, const struct tree *tree,
                               struct link_values *values, faoc_error *error)
{
    if (tree->link_count == 0) {
        static const char *const barred[] = {"parent", "joint", "position", "orientation"};
        for (size_t i = 0; i < sizeof barred / sizeof *barred; i++)
            if (node_entry(link->value, barred[i]))
                return node_error(node_entry(link->value, barred[i])->key, error,
                                  "%s: the first link is the root, and its frame is the scene's, "
                                  "so it can have no %s",
                                  title, barred[i]);
        return FAOC_OK;
    }
    if (!values->parent)
        return node_error(link->key, error, "%s: parent is missing; only the first link has none",
                          title);
    values->spec.parent = tree_find_link(tree, values->parent->value->text);
    if (values->spec.parent < tree->link_count)
        return FAOC_OK;
    return node_error(values->parent->key, error,
                      "%s: parent is '%.80s', which is no link above this one; parents come first",
                      title, values->parent->value->text);
}

static faoc_status read_link(const struct entry *link, const struct planner_spec *spec,
                             struct tree *tree, faoc_error *error)
{
    const char *name = link->key->text;
    if (!*name || strlen(name) >= FAOC_SCENE_NAME_SIZE)
        return node_error(link->key, error, "model: link '%.80s': give a name of 1 to %d bytes",
                          name, FAOC_SCENE_NAME_SIZE - 1);
    char title[PHRASE_SIZE];
    snprintf(title, sizeof title, "model: link %s", name);
    struct link_values values = {
        .spec = {.orientation = {1}, .joint = {.type = JOINT_FIXED, .multiplier = 1}}};
    memcpy(values.spec.name, name, strlen(name) + 1);
    const struct entry *joint = node_entry(link->value, "joint");
    if (section_read(link->value, title, link_keys, &values, error) != FAOC_OK ||
        section_check_kind(values.shapes, title, NODE_LIST, error) != FAOC_OK ||
        find_parent(link, title, tree, &values, error) != FAOC_OK ||
        (joint && finish_joint(joint, title, spec, &values, error) != FAOC_OK))
        return FAOC_ERROR_CONFIG;
    if (!quaternion_is_unit(values.spec.orientation))
        return node_error(node_child(link->value, "orientation"), error,
                          "%s: orientation is not of length 1; give a quaternion [w, x, y, z]",
                          title);
    tree_add_link(tree, &values.spec);
    faoc_status status = FAOC_OK;
    for (size_t i = 0; i < section_count(values.shapes) && status == FAOC_OK; i++) {
        snprintf(title, sizeof title, "model: link %s: shape %zu", name, i + 1);
        status = read_shape(values.shapes->value->entries[i].value, title, tree, error);
    }
    return status;
}

static faoc_status check_driven(const struct node *key, const struct planner_spec *spec,
                                const struct tree *tree, faoc_error *error)
{
    bool drives[FAOC_MAX_JOINTS] = {0};
    for (size_t body = 1; body < tree->body_count; body++)
        drives[tree->bodies[body].joint.source] = true;
    for (size_t joint = 0; joint < spec->joint_count; joint++)
        if (!drives[joint])
            return node_error(key, error,
                              "model: joint %s of joint_limits drives no link; make the model "
                              "again with 'python -m faocd.model'",
                              spec->joints[joint].name);
    return FAOC_OK;
}

static faoc_status read_ignored(const struct node *node, struct tree *tree, faoc_error *error)
{
    const char *title = "model: ignore";
    struct item_values values = {0};
    if (section_read(node, title, ignore_keys, &values, error) != FAOC_OK)
        return FAOC_ERROR_CONFIG;
    if (section_count(values.list) != 2 || values.list->value->kind != NODE_LIST)
        return node_error(node, error, "%s: give two links, as in {links: [base, arm]}", title);
    size_t links[2];
    for (size_t i = 0; i < 2; i++)
        if (model_find_link(tree, values.list->value->entries[i].value, title, &links[i], error) !=
            FAOC_OK)
            return FAOC_ERROR_CONFIG;
    tree_ignore(tree, links[0], links[1], node_entry(node, "only"));
    return FAOC_OK;
}

static faoc_status read_tools(const struct model_values *values, struct tree *tree,
                              faoc_error *error)
{
    if (values->tool && values->tools)
        return node_error(values->tools->key, error, "model: give tool or tools, not both");
    const size_t count = values->tool ? 1 : section_count(values->tools);
    if (count > TREE_MAX_TOOLS)
        return node_error(values->tools->key, error, "model: tools has %zu links; give at most %d",
                          count, TREE_MAX_TOOLS);
    for (size_t i = 0; i < count; i++) {
        const struct node *name =
            values->tool ? values->tool->value : values->tools->value->entries[i].value;
        size_t link;
        if (model_find_link(tree, name, "model: tool", &link, error) != FAOC_OK)
            return FAOC_ERROR_CONFIG;
        tree_add_tool(tree, link);
    }
    return FAOC_OK;
}

/* A later version may have other keys, so its number is read before them. */
static faoc_status check_version(const struct entry *section, faoc_error *error)
{
    const struct node *version = node_child(section->value, "version");
    if (!version || strtod(version->text, NULL) <= MODEL_VERSION)
        return FAOC_OK;
    return node_error(version, error,
                      "model: version is %.40s, but this release reads version %d; upgrade faocd",
                      version->text, MODEL_VERSION);
}

faoc_status model_section_read(const struct entry *section, const struct planner_spec *spec,
                               struct tree *tree, faoc_error *error)
{
    struct model_values values = {0};
    if (check_version(section, error) != FAOC_OK ||
        section_read(section->value, "model", model_keys, &values, error) != FAOC_OK ||
        section_check_kind(values.links, "model", NODE_MAPPING, error) != FAOC_OK ||
        section_check_kind(values.ignore, "model", NODE_LIST, error) != FAOC_OK ||
        section_check_kind(values.tools, "model", NODE_LIST, error) != FAOC_OK)
        return FAOC_ERROR_CONFIG;
    const size_t links = section_count(values.links);
    if (links < 1 || links > TREE_MAX_LINKS)
        return node_error(values.links ? values.links->key : section->key, error,
                          "model: links has %zu links; give from 1 to %d", links, TREE_MAX_LINKS);
    faoc_status status = FAOC_OK;
    for (size_t i = 0; i < links && status == FAOC_OK; i++)
        status = read_link(&values.links->value->entries[i], spec, tree, error);
    for (size_t i = 0; i < section_count(values.ignore) && status == FAOC_OK; i++)
        status = read_ignored(values.ignore->value->entries[i].value, tree, error);
    if (status == FAOC_OK)
        status = check_driven(section->key, spec, tree, error);
    return status == FAOC_OK ? read_tools(&values, tree, error) : status;
}
