/* Checks and applies the edits of a scene. One that is refused changes nothing. */
#include <assert.h>
#include <string.h>

#include "base/error.h"
#include "multibody/kinematics.h"
#include "multibody/torque.h"

static_assert(sizeof(faoc_scene_edit) == 232, "an edit is sent and stored as it is");

#define refuse(error, ...) error_set(error, FAOC_ERROR_ARGUMENT, __VA_ARGS__)

/* What follows the name's end is zero, so that equal scenes have equal hashes. */
static void copy_name(char to[FAOC_SCENE_NAME_SIZE], const char *from)
{
    memset(to, 0, FAOC_SCENE_NAME_SIZE);
    memcpy(to, from, strlen(from) + 1);
}

static faoc_status check_form(const faoc_scene_edit *edit, faoc_error *error)
{
    if (!memchr(edit->name, 0, sizeof edit->name) || !memchr(edit->link, 0, sizeof edit->link))
        return refuse(error, "a name in the edit is longer than the limit of %d bytes",
                      FAOC_SCENE_NAME_SIZE - 1);
    if (edit->kind == FAOC_EDIT_PAYLOAD)
        return *edit->name || edit->flags ? refuse(error, "the payload has no name and no flags")
                                          : FAOC_OK;
    if (!*edit->name)
        return refuse(error, "the edit names no obstacle");
    if (edit->kind < FAOC_EDIT_ADD || edit->kind > FAOC_EDIT_FORBID)
        return refuse(error, "obstacle %s: there is no edit of kind %u", edit->name, edit->kind);
    const bool changes_hands = edit->kind == FAOC_EDIT_ATTACH || edit->kind == FAOC_EDIT_RELEASE;
    const uint32_t known = (edit->kind == FAOC_EDIT_ADD ? FAOC_EDIT_OWN_MARGIN : 0) |
                           (changes_hands ? FAOC_EDIT_IN_PLACE : 0);
    if (edit->flags & ~known)
        return refuse(error, "obstacle %s: the flags 0x%x do not apply to this edit", edit->name,
                      edit->flags & ~known);
    if (edit->mass != 0 && edit->kind != FAOC_EDIT_ADD)
        return refuse(error, "obstacle %s: it gets its mass when it is added", edit->name);
    return FAOC_OK;
}

static faoc_status check_place(const faoc_scene_edit *edit, faoc_error *error)
{
    for (int axis = 0; axis < 3; axis++)
        if (!(fabs(edit->position[axis]) <= FAOC_SCENE_MAX_LENGTH))
            return refuse(error, "the position's %c is %g; give metres, within %g of 0",
                          "xyz"[axis], edit -> position[axis], FAOC_SCENE_MAX_LENGTH);
    const double *q = edit->orientation;
    if (!quaternion_is_unit(q))
        return refuse(error,
                      "the orientation is [%g, %g, %g, %g]; give a quaternion [w, x, y, z] of "
                      "length 1, such as [1, 0, 0, 0]",
                      q[0], q[1], q[2], q[3]);
    return FAOC_OK;
}

static faoc_status check_shape(const faoc_scene_edit *edit, faoc_error *error)
{
    static const char *const sizes[][3] = {
        [FAOC_SHAPE_PLANE] = {NULL},
        [FAOC_SHAPE_BOX] = {"size along x", "size along y", "size along z"},
        [FAOC_SHAPE_SPHERE] = {"radius"},
        [FAOC_SHAPE_CAPSULE] = {"radius", "length"},
        [FAOC_SHAPE_CYLINDER] = {"radius", "length"},
    };
    if (edit->shape > FAOC_SHAPE_CYLINDER)
        return refuse(error, "there is no shape of kind %u", edit->shape);
    for (int i = 0; i < 3; i++) {
        const char *what = sizes[edit->shape][i];
        const double size = edit->size[i];
        if (what && !(size > 0 && size <= FAOC_SCENE_MAX_LENGTH))
            return refuse(error, "the %s is %g; give metres, above 0 and at most %g", what, size,
                          FAOC_SCENE_MAX_LENGTH);
        if (!what && size != 0)
            return refuse(error, "size %d is %g, but this shape has no such size; give 0", i + 1,
                          size);
    }
    if (!(edit->flags & FAOC_EDIT_OWN_MARGIN))
        return edit->margin == 0
                   ? FAOC_OK
                   : refuse(error, "the margin is %g, but FAOC_EDIT_OWN_MARGIN is not set",
                            edit->margin);
    if (!(edit->margin >= 0 && edit->margin <= FAOC_SCENE_MAX_LENGTH))
        return refuse(error, "the margin is %g; give metres, from 0 to %g", edit->margin,
                      FAOC_SCENE_MAX_LENGTH);
    return FAOC_OK;
}

static faoc_status check_mass(const faoc_scene_edit *edit, faoc_error *error)
{
    if (edit->mass >= 0 && edit->mass <= FAOC_SCENE_MAX_MASS)
        return FAOC_OK;
    return refuse(error, "the mass is %g; give kilograms, from 0 to %g", edit->mass,
                  FAOC_SCENE_MAX_MASS);
}

/* After an edit that may have added to the load. The caller undoes it if this fails. */
static faoc_status check_load(const faoc_scene *scene, const faoc_scene_edit *placed,
                              faoc_error *error)
{
    return placed->mass > 0 && *placed->link ? torque_check_load(scene, error) : FAOC_OK;
}

static faoc_status check_holder(const struct tree *tree, const char *link, uint16_t shape,
                                faoc_error *error)
{
    if (tree_find_link(tree, link) == tree->link_count)
        return refuse(error, "the model has no link '%s'", link);
    return shape == FAOC_SHAPE_PLANE ? refuse(error, "a link cannot hold a plane; use a box")
                                     : FAOC_OK;
}

static faoc_status add(faoc_scene *scene, const faoc_scene_edit *edit, faoc_error *error)
{
    const struct tree *tree = scene->tree;
    if (scene_find(scene, edit->name) < scene->count)
        return refuse(error, "it is in the scene already; move it, or remove it first");
    if (tree_find_link(tree, edit->name) < tree->link_count)
        return refuse(error, "a link has that name; choose another");
    if (scene->count == FAOC_MAX_OBSTACLES)
        return refuse(error, "the scene has %d obstacles, which is the limit", FAOC_MAX_OBSTACLES);
    if (check_shape(edit, error) != FAOC_OK || check_place(edit, error) != FAOC_OK ||
        check_mass(edit, error) != FAOC_OK ||
        (*edit->link && check_holder(tree, edit->link, edit->shape, error) != FAOC_OK))
        return FAOC_ERROR_ARGUMENT;
    struct obstacle *obstacle = &scene->obstacles[scene->count++];
    *obstacle = (struct obstacle){.added = *edit};
    copy_name(obstacle->added.name, edit->name);
    copy_name(obstacle->added.link, edit->link);
    scene_derive(scene, scene->count - 1);
    const faoc_status status = check_load(scene, edit, error);
    if (status != FAOC_OK)
        scene_remove(scene, scene->count - 1);
    return status;
}

static faoc_status set_payload(faoc_scene *scene, const faoc_scene_edit *edit, faoc_error *error)
{
    const struct tree *tree = scene->tree;
    if (!*edit->link && tree->tool_count == 0)
        return refuse(error, "the model has no tool; name the link that carries it");
    faoc_scene_edit payload = {FAOC_EDIT_PAYLOAD, .orientation = {1}, .mass = edit->mass};
    memcpy(payload.position, edit->position, sizeof payload.position);
    copy_name(payload.link, *edit->link ? edit->link : tree->links[tree->tools[0]].name);
    if (check_mass(&payload, error) != FAOC_OK || check_place(&payload, error) != FAOC_OK ||
        check_holder(tree, payload.link, FAOC_SHAPE_SPHERE, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    const faoc_scene_edit former = scene->payload;
    scene->payload = payload;
    scene_weigh(scene);
    const faoc_status status = check_load(scene, &payload, error);
    if (status != FAOC_OK) {
        scene->payload = former;
        scene_weigh(scene);
    }
    return status;
}

/* The link that holds the obstacle after a MOVE, an ATTACH or a RELEASE; empty for none. */
static faoc_status next_holder(const faoc_scene *scene, const faoc_scene_edit *added,
                               const faoc_scene_edit *edit, const char **link, faoc_error *error)
{
    if (edit->kind == FAOC_EDIT_ATTACH) {
        *link = edit->link;
        return check_holder(scene->tree, edit->link, added->shape, error);
    }
    *link = edit->kind == FAOC_EDIT_MOVE ? added->link : "";
    if (*edit->link && strcmp(edit->link, added->link) != 0)
        return refuse(error, "'%s' does not hold it", edit->link);
    if (edit->kind == FAOC_EDIT_RELEASE && !*added->link)
        return refuse(error, "no link holds it, so it cannot be released");
    return FAOC_OK;
}

static struct transform holder_frame(const struct tree *tree, const struct transform *frames,
                                     const char *link)
{
    return *link ? kinematics_link(tree, frames, tree_find_link(tree, link)) : TRANSFORM_IDENTITY;
}

static faoc_status resolve(const faoc_scene *scene, const faoc_scene_edit *added,
                           faoc_scene_edit *edit, const double *pose, faoc_error *error)
{
    const struct tree *tree = scene->tree;
    const char *link;
    if (next_holder(scene, added, edit, &link, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    if (!pose)
        return refuse(error, "it can stay in place only at a pose of the robot, and none is given");
    for (size_t joint = 0; joint < tree->joints; joint++)
        if (!isfinite(pose[joint]))
            return refuse(error, "position %zu of the robot's pose is %g", joint + 1, pose[joint]);
    struct transform frames[TREE_MAX_LINKS];
    kinematics_forward(tree, pose, frames);
    const struct transform old_holder = holder_frame(tree, frames, added->link);
    const struct transform new_holder = holder_frame(tree, frames, link);
    const struct transform into_new = transform_inverse(&new_holder);
    struct transform place = transform_from(added->position, added->orientation);
    place = transform_compose(&old_holder, &place);
    place = transform_compose(&into_new, &place);
    transform_split(&place, edit->position, edit->orientation);
    edit->flags &= ~FAOC_EDIT_IN_PLACE;
    return FAOC_OK;
}

static faoc_status place_anew(faoc_scene *scene, size_t index, const faoc_scene_edit *edit,
                              faoc_error *error)
{
    faoc_scene_edit *added = &scene->obstacles[index].added;
    const char *link;
    if (next_holder(scene, added, edit, &link, error) != FAOC_OK ||
        check_place(edit, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    const faoc_scene_edit former = *added;
    if (link != added->link)
        copy_name(added->link, link);
    memcpy(added->position, edit->position, sizeof added->position);
    memcpy(added->orientation, edit->orientation, sizeof added->orientation);
    scene_derive(scene, index);
    const faoc_status status = check_load(scene, added, error);
    if (status != FAOC_OK) {
        *added = former;
        scene_derive(scene, index);
    }
    return status;
}

static faoc_status set_allowed(faoc_scene *scene, size_t index, const faoc_scene_edit *edit,
                               faoc_error *error)
{
    const bool allowed = edit->kind == FAOC_EDIT_ALLOW;
    const size_t link = tree_find_link(scene->tree, edit->link);
    if (link < scene->tree->link_count) {
        index_set_put(&scene->obstacles[index].links, link, allowed);
        scene_derive(scene, index);
        return FAOC_OK;
    }
    const size_t other = scene_find(scene, edit->link);
    if (other == scene->count || other == index)
        return refuse(error, "there is no link and no other obstacle '%s'", edit->link);
    index_set_put(&scene->obstacles[other > index ? other : index].earlier,
                  other > index ? index : other, allowed);
    return FAOC_OK;
}

static faoc_status find(const faoc_scene *scene, const char *name, size_t *index, faoc_error *error)
{
    *index = scene_find(scene, name);
    return *index < scene->count ? FAOC_OK : refuse(error, "it is not in the scene");
}

static faoc_status change(faoc_scene *scene, const faoc_scene_edit *edit, faoc_error *error)
{
    size_t index;
    if (find(scene, edit->name, &index, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    if (edit->kind == FAOC_EDIT_ALLOW || edit->kind == FAOC_EDIT_FORBID)
        return set_allowed(scene, index, edit, error);
    if (edit->kind != FAOC_EDIT_REMOVE)
        return place_anew(scene, index, edit, error);
    scene_remove(scene, index);
    return FAOC_OK;
}

static faoc_status name_obstacle(const faoc_scene_edit *edit, faoc_error *error)
{
    if (edit->kind == FAOC_EDIT_PAYLOAD)
        error_prefix(error, "payload of %g kg: ", edit->mass);
    else
        error_prefix(error, "obstacle %s: ", edit->name);
    return FAOC_ERROR_ARGUMENT;
}

faoc_status faoc_scene_resolve(const faoc_scene *scene, faoc_scene_edit *edit, const double *pose,
                               faoc_error *error)
{
    if (!scene || !edit)
        return refuse(error, "the edit or the scene is NULL; a scene needs a model");
    const faoc_status status = check_form(edit, error);
    if (status != FAOC_OK || !(edit->flags & FAOC_EDIT_IN_PLACE))
        return status;
    size_t index;
    if (find(scene, edit->name, &index, error) != FAOC_OK ||
        resolve(scene, &scene->obstacles[index].added, edit, pose, error) != FAOC_OK)
        return name_obstacle(edit, error);
    return FAOC_OK;
}

faoc_status faoc_scene_apply(faoc_scene *scene, const faoc_scene_edit *edit, const double *pose,
                             faoc_error *error)
{
    faoc_scene_edit resolved = edit ? *edit : (faoc_scene_edit){0};
    if (faoc_scene_resolve(scene, edit ? &resolved : NULL, pose, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    const faoc_status status = resolved.kind == FAOC_EDIT_PAYLOAD
                                   ? set_payload(scene, &resolved, error)
                               : resolved.kind == FAOC_EDIT_ADD ? add(scene, &resolved, error)
                                                                : change(scene, &resolved, error);
    if (status != FAOC_OK)
        return name_obstacle(&resolved, error);
    scene->number++;
    return FAOC_OK;
}
