#include "multibody/scene.h"

#include <assert.h>

#include "base/checksum.h"
#include "base/error.h"
#include "base/memory.h"

static_assert(FAOC_MAX_OBSTACLES <= TREE_MAX_SHAPES, "an index_set has no room for the obstacles");

/* Edits in the list of a scene, at most, for each obstacle. */
enum {
    EDITS_EACH = 1 + TREE_MAX_LINKS + FAOC_MAX_OBSTACLES
};

#define STANDARD_GRAVITY 9.81

/* A mass that is placed as the edit says, on the link that it names. */
static void add_mass(faoc_scene *scene, const faoc_scene_edit *edit, struct inertia inertia)
{
    if (edit->mass == 0 || !*edit->link)
        return;
    const struct link *link = &scene->tree->links[tree_find_link(scene->tree, edit->link)];
    struct transform frame = transform_from(edit->position, edit->orientation);
    frame = transform_compose(&link->frame, &frame);
    inertia_add(&scene->inertias[link->body], &frame, &inertia);
}

void scene_weigh(faoc_scene *scene)
{
    const struct tree *tree = scene->tree;
    memset(scene->inertias, 0, tree->body_count * sizeof *scene->inertias);
    for (const struct link *link = tree->links; link < tree->links + tree->link_count; link++)
        inertia_add(&scene->inertias[link->body], &link->frame, &link->inertia);
    add_mass(scene, &scene->payload, (struct inertia){.mass = scene->payload.mass});
    for (size_t i = 0; i < scene->count; i++)
        if (scene->obstacles[i].added.mass > 0)
            add_mass(scene, &scene->obstacles[i].added,
                     inertia_of_shape(&scene->obstacles[i].added));
    for (size_t body = 0; body < tree->body_count; body++)
        scene->borne[body] = scene->inertias[body].mass;
    for (size_t body = tree->body_count; body-- > 1;)
        scene->borne[tree->bodies[body].parent] += scene->borne[body];
}

/* By a revolute joint, a derivative is no longer than the lever. By a prismatic one, it is 1 or 0.
 */
static double reach_of(const faoc_scene *scene, const struct link *link)
{
    const struct body *bodies = scene->tree->bodies;
    double length = vec3_norm(link->frame.origin);
    double reach = 0;
    for (const struct body *body = &bodies[link->body]; body != bodies;
         body = &bodies[body->parent]) {
        const struct tree_joint *joint = &body->joint;
        const double *range = scene->limits.ranges[joint->source];
        reach = fmax(reach, joint->type == JOINT_PRISMATIC ? 1 : length);
        length += body->offset.from_origin;
        if (joint->type == JOINT_PRISMATIC)
            length += fmax(fabs(joint->multiplier * range[0] + joint->offset),
                           fabs(joint->multiplier * range[1] + joint->offset));
    }
    return reach;
}

bool scene_limit_speed(faoc_scene *scene, size_t link, double speed)
{
    struct scene_limits *limits = &scene->limits;
    size_t index = 0;
    while (index < limits->frame_count && limits->frames[index].link != link)
        index++;
    if (index == SCENE_MAX_FRAMES)
        return false;
    limits->frames[index] =
        (struct limited_frame){link, speed, reach_of(scene, &scene->tree->links[link])};
    limits->frame_count += index == limits->frame_count;
    return true;
}

static void measure_reaches(faoc_scene *scene)
{
    for (size_t body = 0; body < scene->tree->body_count; body++)
        scene->reaches[body] = scene->tree->bodies[body].reach;
    for (size_t i = 0; i < scene->count; i++) {
        const struct solid *solid = &scene->obstacles[i].solid;
        if (solid->body != 0)
            convex_extend_reach(&solid->shape, &scene->reaches[solid->body]);
    }
}

faoc_scene *scene_create(struct tree *tree, double margin)
{
    faoc_scene *scene = allocate_aligned(1, sizeof *scene);
    if (!scene)
        return NULL;
    scene->tree = tree_retain(tree);
    scene->self_margin = margin;
    scene->margin = margin;
    scene->limits.gravity.z = -STANDARD_GRAVITY;
    faoc_scene_clear(scene);
    return scene;
}

void faoc_scene_clear(faoc_scene *scene)
{
    scene->count = 0;
    scene->number++;
    measure_reaches(scene);
    scene_weigh(scene);
}

faoc_scene *faoc_scene_clone(const faoc_scene *scene, faoc_error *error)
{
    if (!scene) {
        error_format(error, FAOC_ERROR_ARGUMENT,
                     "the scene is NULL, as it is for a configuration with no model");
        return NULL;
    }
    faoc_scene *clone = scene_create(scene->tree, scene->margin);
    if (clone)
        (void)faoc_scene_copy(clone, scene, NULL);
    else
        (void)error_out_of_memory(error);
    return clone;
}

void faoc_scene_destroy(faoc_scene *scene)
{
    if (scene)
        tree_release(scene->tree);
    free(scene);
}

faoc_status scene_check_model(const faoc_scene *scene, const struct tree *tree, faoc_error *error)
{
    if (scene->tree->hash == tree->hash)
        return FAOC_OK;
    return error_set(error, FAOC_ERROR_ARGUMENT, "the scene was made for another model");
}

faoc_status faoc_scene_copy(faoc_scene *to, const faoc_scene *from, faoc_error *error)
{
    const faoc_status status = scene_check_model(from, to->tree, error);
    if (status != FAOC_OK)
        return status;
    to->number = from->number;
    to->self_margin = from->self_margin;
    to->margin = from->margin;
    to->limits = from->limits;
    to->payload = from->payload;
    to->count = from->count;
    memmove(to->inertias, from->inertias, to->tree->body_count * sizeof *to->inertias);
    memmove(to->borne, from->borne, to->tree->body_count * sizeof *to->borne);
    memmove(to->reaches, from->reaches, to->tree->body_count * sizeof *to->reaches);
    memmove(to->obstacles, from->obstacles, from->count * sizeof *to->obstacles);
    return FAOC_OK;
}

size_t scene_find(const faoc_scene *scene, const char *name)
{
    size_t index = 0;
    while (index < scene->count && strcmp(scene->obstacles[index].added.name, name) != 0)
        index++;
    return index;
}

static struct convex shape_of(const faoc_scene_edit *edit)
{
    const double *size = edit->size;
    switch (edit->shape) {
    case FAOC_SHAPE_PLANE:
        return (struct convex){.half_space = true};
    case FAOC_SHAPE_BOX:
        return (struct convex){.half_sides = vec3_scale(0.5, vec3_from(size))};
    case FAOC_SHAPE_CYLINDER:
        return (struct convex){.half_sides.z = size[1] / 2, .disc = size[0]};
    default:
        return (struct convex){.half_sides.z = size[1] / 2, .radius = size[0]};
    }
}

/* A half-space has a bound only along an axis that is its normal. */
static struct aabb bounds_of(const struct convex *shape)
{
    struct aabb bounds;
    for (int axis = 0; axis < 3; axis++) {
        const struct vec3 unit = TRANSFORM_IDENTITY.axes[axis];
        const struct vec3 local = transform_rotate_back(&shape->box, unit);
        const struct vec3 sizes = {fabs(local.x), fabs(local.y), fabs(local.z)};
        const double middle = vec3_dot(unit, shape->box.origin);
        const double extent =
            vec3_dot(sizes, shape->half_sides) + shape->disc * vec3_radial(local) + shape->radius;
        const bool normal = local.x == 0 && local.y == 0;
        bounds.low[axis] =
            !shape->half_space || (normal && local.z < 0) ? middle - extent : -INFINITY;
        bounds.high[axis] =
            !shape->half_space || (normal && local.z > 0) ? middle + extent : INFINITY;
    }
    return bounds;
}

void scene_derive(faoc_scene *scene, size_t index)
{
    const struct tree *tree = scene->tree;
    struct obstacle *obstacle = &scene->obstacles[index];
    const faoc_scene_edit *added = &obstacle->added;
    struct solid *solid = &obstacle->solid;
    *solid = (struct solid){.shape = shape_of(added)};
    solid->shape.box = transform_from(added->position, added->orientation);
    if (*added->link) {
        const struct link *link = &tree->links[tree_find_link(tree, added->link)];
        solid->body = link->body;
        solid->shape.box = transform_compose(&link->frame, &solid->shape.box);
    }
    obstacle->margin = added->flags & FAOC_EDIT_OWN_MARGIN ? added->margin : scene->margin;
    obstacle->bounds = bounds_of(&solid->shape);
    for (size_t i = 0; i < tree->shape_count; i++) {
        const struct link_shape *shape = &tree->shapes[i];
        index_set_put(&obstacle->partners, i,
                      !shape->self_only && shape->solid.body != solid->body &&
                          !index_set_has(&obstacle->links, shape->link));
    }
    measure_reaches(scene);
    scene_weigh(scene);
}

/* Takes an index out of the set, and lowers those above it by 1. */
static void close_gap(struct index_set *set, size_t index)
{
    uint64_t kept = (UINT64_C(1) << index % 64) - 1;
    for (size_t word = index / 64; word < SET_WORDS; word++, kept = 0) {
        const uint64_t carried = word + 1 < SET_WORDS ? set->words[word + 1] << 63 : 0;
        set->words[word] = (set->words[word] & kept) | ((set->words[word] >> 1 | carried) & ~kept);
    }
}

void scene_remove(faoc_scene *scene, size_t index)
{
    scene->count--;
    for (size_t i = index; i < scene->count; i++) {
        scene->obstacles[i] = scene->obstacles[i + 1];
        close_gap(&scene->obstacles[i].earlier, index);
    }
    measure_reaches(scene);
    scene_weigh(scene);
}

bool faoc_scene_next_edit(const faoc_scene *scene, size_t *cursor, faoc_scene_edit *edit)
{
    const size_t links = scene->tree->link_count;
    if (*cursor == 0) {
        *cursor = EDITS_EACH;
        if (scene->payload.kind) {
            *edit = scene->payload;
            return true;
        }
    }
    while (*cursor / EDITS_EACH <= scene->count) {
        const size_t index = *cursor / EDITS_EACH - 1;
        const size_t place = (*cursor)++ % EDITS_EACH;
        const struct obstacle *obstacle = &scene->obstacles[index];
        if (place == 0) {
            *edit = obstacle->added;
            return true;
        }
        const size_t part = place - 1;
        if (part >= links + index) {
            *cursor = (index + 2) * EDITS_EACH;
        } else if (part < links ? index_set_has(&obstacle->links, part)
                                : index_set_has(&obstacle->earlier, part - links)) {
            *edit = (faoc_scene_edit){.kind = FAOC_EDIT_ALLOW};
            memcpy(edit->name, obstacle->added.name, sizeof edit->name);
            memcpy(edit->link, faoc_scene_part_name(scene, (int32_t)part), sizeof edit->link);
            return true;
        }
    }
    return false;
}

uint64_t faoc_scene_number(const faoc_scene *scene)
{
    return scene->number;
}

uint64_t faoc_scene_hash(const faoc_scene *scene)
{
    uint64_t hash = checksum_add(scene->tree->hash, &scene->margin, sizeof scene->margin);
    hash = checksum_add(hash, &scene->limits, sizeof scene->limits);
    if (scene->payload.mass > 0)
        hash = checksum_add(hash, &scene->payload, sizeof scene->payload);
    for (size_t i = 0; i < scene->count; i++)
        hash = checksum_add(hash, &scene->obstacles[i], offsetof(struct obstacle, solid));
    return checksum_add(hash, &scene->self_margin, sizeof scene->self_margin);
}

double faoc_scene_margin(const faoc_scene *scene)
{
    return scene->margin;
}

size_t faoc_scene_links(const faoc_scene *scene)
{
    return scene->tree->link_count;
}

size_t faoc_scene_obstacles(const faoc_scene *scene)
{
    return scene->count;
}

const char *faoc_scene_part_name(const faoc_scene *scene, int32_t part)
{
    const size_t links = scene->tree->link_count;
    if (part < 0 || (size_t)part >= links + scene->count)
        return NULL;
    return (size_t)part < links ? scene->tree->links[part].name
                                : scene->obstacles[(size_t)part - links].added.name;
}
