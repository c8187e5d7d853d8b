/* Where a tree's bodies are at one pose, and how they move with its joints. */
#ifndef MULTIBODY_KINEMATICS_H
#define MULTIBODY_KINEMATICS_H

#include "multibody/tree.h"

/* Writes each body's frame, with the same bits as a sweep has for that pose. */
void kinematics_forward(const struct tree *tree, const double *pose, struct transform *frames);

struct transform kinematics_link(const struct tree *tree, const struct transform *frames,
                                 size_t link);

/* The velocity of a point, and the angular velocity, for a unit velocity of one planned joint. */
struct twist {
    struct vec3 linear;
    struct vec3 angular;
};

/*
 * The Jacobian of a point that is fixed to `body`, with a column for each planned joint. It is of
 * the motion against the body `ancestor`, which is 0 for the scene. All is in the scene's frame.
 */
void kinematics_jacobian(const struct tree *tree, const struct transform *frames, size_t body,
                         size_t ancestor, struct vec3 point, struct twist *columns);

#endif
