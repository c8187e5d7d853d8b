/* A rigid body's inertia about the origin of its frame. In that form, inertias add up. */
#ifndef MULTIBODY_INERTIA_H
#define MULTIBODY_INERTIA_H

#include <faoc/scene.h>

#include "multibody/transform.h"

/* In a link's frame. The tensor is about the centre: xx, yy, zz, xy, xz, yz. */
struct inertia {
    double mass;
    double centre[3];
    double tensor[6];
};

struct body_inertia {
    double mass;
    struct vec3 moment; /* The mass times its centre. */
    struct vec3 tensor[3];
};

/* `part` is given in `frame`, which is given in the body's. */
void inertia_add(struct body_inertia *body, const struct transform *frame,
                 const struct inertia *part);

/* Of an obstacle's mass, spread evenly through its shape, in the obstacle's own frame. */
struct inertia inertia_of_shape(const faoc_scene_edit *added);

#endif
