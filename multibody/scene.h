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

struct faoc_scene {
    struct tree *tree;
    uint64_t number;
    double self_margin; /* Between two of the model's links. */
    double margin;
    size_t count;
    struct reach reaches[TREE_MAX_LINKS]; /* Of each body, with what it holds. */
    struct obstacle obstacles[FAOC_MAX_OBSTACLES];
};

/* An empty scene, which becomes a user of the tree. NULL if memory has run out. */
faoc_scene *scene_create(struct tree *tree, double margin);

/* `count` if no obstacle has the name. */
size_t scene_find(const faoc_scene *scene, const char *name);

/* Works out all that follows from an obstacle's edit and the links that may touch it. */
void scene_derive(faoc_scene *scene, size_t index);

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
