/* A scene's contents. <faoc/scene.h> has the calls that read and edit it. */
#ifndef MULTIBODY_SCENE_H
#define MULTIBODY_SCENE_H

#include "multibody/tree.h"

/* A box with the scene's axes. */
struct aabb {
    double low[3];
    double high[3];
};

/* An obstacle, or a held object: one whose body is not the root. */
struct obstacle {
    faoc_scene_edit added;    /* The edit that would add it as it is now. */
    struct index_set links;   /* Those that may touch it, */
    struct index_set earlier; /* and the same of the obstacles before it. */

    /* These follow from the above. */
    struct solid solid;
    double margin;
    struct aabb bounds;        /* Unless it is held. */
    struct index_set partners; /* The robot's shapes that it is checked against. */
};

enum {
    SCENE_MAX_FRAMES = 32
};

/* Holding a pose may take this share of a torque limit. The rest is for moving away from it. */
#define HOLDING_SHARE 0.95

/* A link whose origin has a speed limit. */
struct limited_frame {
    size_t link;
    double speed;
    double reach; /* Bounds each derivative of its position by the values of the tree's joints. */
};

/* No edit changes these. The scene's hash is of their bytes, so there is no padding. */
struct scene_limits {
    struct vec3 gravity;
    double torque_scale;               /* 0 if torque is not limited. */
    double ranges[FAOC_MAX_JOINTS][2]; /* Of the joints; one turn for a continuous one. */
    size_t frame_count;
    struct limited_frame frames[SCENE_MAX_FRAMES];
};

struct faoc_scene {
    struct tree *tree;
    uint64_t number;
    double self_margin; /* Between two of the model's links. */
    double margin;
    struct scene_limits limits;
    faoc_scene_edit payload; /* All zero until one is set. */
    size_t count;
    struct body_inertia inertias[TREE_MAX_LINKS]; /* Of each body, with what it holds. */
    double borne[TREE_MAX_LINKS];                 /* That mass, with that of all bodies beyond. */
    struct reach reaches[TREE_MAX_LINKS];         /* Of each body, with what it holds. */
    struct obstacle obstacles[FAOC_MAX_OBSTACLES];
};

/* An empty scene, which becomes a user of the tree. NULL if memory has run out. */
faoc_scene *scene_create(struct tree *tree, double margin);

/* `count` if no obstacle has the name. */
size_t scene_find(const faoc_scene *scene, const char *name);

/* Works out all that follows from an obstacle's edit and the links that may touch it. */
void scene_derive(faoc_scene *scene, size_t index);

/* Works out the inertias, after a change of the payload. */
void scene_weigh(faoc_scene *scene);

/* Once the ranges are set: limits a link's speed, or changes its limit. False if there is no room.
 */
bool scene_limit_speed(faoc_scene *scene, size_t link, double speed);

/* 0 if the joint has none. */
static inline double scene_torque_limit(const faoc_scene *scene, size_t joint)
{
    return scene->limits.torque_scale * scene->tree->drives[joint].effort;
}

static inline bool scene_limits_load(const faoc_scene *scene)
{
    return scene->limits.torque_scale > 0 || scene->limits.frame_count > 0;
}

void scene_remove(faoc_scene *scene, size_t index);

/* FAOC_ERROR_ARGUMENT unless the scene's model is that tree, or an equal one. */
faoc_status scene_check_model(const faoc_scene *scene, const struct tree *tree, faoc_error *error);

/* Solids are numbered from 0: the robot's shapes, and then the obstacles. */
static inline const struct solid *scene_solid(const faoc_scene *scene, size_t index)
{
    const struct tree *tree = scene->tree;
    return index < tree->shape_count ? &tree->shapes[index].solid
                                     : &scene->obstacles[index - tree->shape_count].solid;
}

/* The link or obstacle that a solid belongs to, as faoc_scene_part_name counts. */
static inline int32_t scene_part(const faoc_scene *scene, size_t solid)
{
    const struct tree *tree = scene->tree;
    return (int32_t)(solid < tree->shape_count ? tree->shapes[solid].link
                                               : tree->link_count + solid - tree->shape_count);
}

#endif
