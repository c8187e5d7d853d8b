/*
 * A scene: the robot's model, the obstacles around it and the objects that it holds.
 *
 * Lengths are in metres, in the frame of the model's root. A pose has one position for each joint.
 * Only faoc_scene_clone allocates. A scene that no thread edits may be read by many.
 */
#ifndef FAOC_SCENE_H
#define FAOC_SCENE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <faoc/base.h>
#include <faoc/spline.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FAOC_MAX_OBSTACLES 320 /* Held objects count too. */
#define FAOC_SCENE_NAME_SIZE 64
#define FAOC_SCENE_MAX_LENGTH 1000.0 /* Of any coordinate, size or margin. */
#define FAOC_SCENE_MAX_MASS 1e5

typedef struct faoc_scene faoc_scene;

/* What each shape reads of an edit's `size`. The other values must be 0. */
typedef enum faoc_shape {
    FAOC_SHAPE_PLANE = 0,    /* Nothing. It is solid below its own z = 0. */
    FAOC_SHAPE_BOX = 1,      /* The three whole sides. */
    FAOC_SHAPE_SPHERE = 2,   /* The radius. */
    FAOC_SHAPE_CAPSULE = 3,  /* The radius, and the length between the caps' centres along z. */
    FAOC_SHAPE_CYLINDER = 4, /* The radius, and the whole length along z. */
} faoc_shape;

typedef enum faoc_edit_kind {
    FAOC_EDIT_ADD = 1,     /* A new obstacle. With `link`, it is held by that link. */
    FAOC_EDIT_MOVE = 2,    /* A new place. That of a held object is in its link's frame. */
    FAOC_EDIT_REMOVE = 3,  /* Reads only `name`. */
    FAOC_EDIT_ATTACH = 4,  /* From now on `link` holds it, at a place in that link's frame. */
    FAOC_EDIT_RELEASE = 5, /* A held object becomes an obstacle, at a place in the scene. */
    FAOC_EDIT_ALLOW = 6,   /* `link`, which may also name another obstacle, may touch it. */
    FAOC_EDIT_FORBID = 7,  /* Undoes that. */
    /*
     * The payload is from now on a point of `mass`, at `position` in the frame of `link`, or of the
     * model's tool if that is empty. It has no `name` and no shape.
     */
    FAOC_EDIT_PAYLOAD = 8,
} faoc_edit_kind;

/* With ADD: the obstacle has `margin` instead of the scene's. */
#define FAOC_EDIT_OWN_MARGIN 1U
/* With ATTACH or RELEASE: the object stays where it is, with the robot at the given pose. */
#define FAOC_EDIT_IN_PLACE 2U

/* One change. It has no pointer and no padding, so it can be sent and stored as it is. */
typedef struct faoc_scene_edit {
    uint16_t kind;  /* faoc_edit_kind */
    uint16_t shape; /* faoc_shape */
    uint32_t flags;
    char name[FAOC_SCENE_NAME_SIZE]; /* The obstacle's. No link may have the same. */
    char link[FAOC_SCENE_NAME_SIZE];
    double position[3];
    double orientation[4]; /* A quaternion [w, x, y, z], whose length is within 2 % of 1. */
    double size[3];
    double margin;
    double mass; /* In kg. An ADD's fills its shape evenly, and loads the link that holds it. */
} faoc_scene_edit;

/* A scene of its own with the same contents and number. It may outlive the original. */
faoc_scene *faoc_scene_clone(const faoc_scene *scene, faoc_error *error);
void faoc_scene_destroy(faoc_scene *scene);

/*
 * Overwrites a scene of the same model. To apply several edits or none, apply them to a copy, and
 * copy that back.
 */
faoc_status faoc_scene_copy(faoc_scene *to, const faoc_scene *from, faoc_error *error);

/*
 * Applies an edit, and adds 1 to the scene's number. `pose` is read for FAOC_EDIT_IN_PLACE alone.
 * FAOC_ERROR_ARGUMENT names what is wrong, and the scene is then as it was.
 */
faoc_status faoc_scene_apply(faoc_scene *scene, const faoc_scene_edit *edit, const double *pose,
                             faoc_error *error);

/* Rewrites an edit with FAOC_EDIT_IN_PLACE as one that does the same, and needs no pose. */
faoc_status faoc_scene_resolve(const faoc_scene *scene, faoc_scene_edit *edit, const double *pose,
                               faoc_error *error);

/* Removes every obstacle and held object, and adds 1 to the number. The payload stays. */
void faoc_scene_clear(faoc_scene *scene);

/*
 * Lists the edits that make a cleared scene into this one, to the bit. Set `*cursor` to 0, and call
 * until it returns false. Each obstacle's ADD is followed by its ALLOWs. The PAYLOAD is first, if
 * one was ever set.
 */
bool faoc_scene_next_edit(const faoc_scene *scene, size_t *cursor, faoc_scene_edit *edit);

/* The configuration's scene is number 1. */
uint64_t faoc_scene_number(const faoc_scene *scene);

/* A hash of the model, the limits, the payload and the obstacles in order, but not of the number.
 */
uint64_t faoc_scene_hash(const faoc_scene *scene);

double faoc_scene_margin(const faoc_scene *scene);
size_t faoc_scene_links(const faoc_scene *scene);
size_t faoc_scene_obstacles(const faoc_scene *scene);

/*
 * The name of a part, or NULL if there is no such part. Parts are numbered from 0: the links, and
 * then the obstacles in the order in which they were added. Removing one renumbers those after it.
 */
const char *faoc_scene_part_name(const faoc_scene *scene, int32_t part);

/*
 * The feed-forward torque of each joint (a force, if it slides) for one state of each: inverse
 * dynamics with gravity, the payload, held masses, armature, damping and friction. The model must
 * have inertias. This takes 24 kB of stack, and 0.5 kB more for each joint.
 */
faoc_status faoc_scene_torque(const faoc_scene *scene, const faoc_state *states, double *torques,
                              faoc_error *error);

#ifdef __cplusplus
}
#endif

#endif
