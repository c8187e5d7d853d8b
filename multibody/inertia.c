#include "multibody/inertia.h"

void inertia_add(struct body_inertia *body, const struct transform *frame,
                 const struct inertia *part)
{
    const double *t = part->tensor;
    const struct vec3 rows[3] = {{t[0], t[3], t[4]}, {t[3], t[1], t[5]}, {t[4], t[5], t[2]}};
    const struct vec3 centre = transform_point(frame, vec3_from(part->centre));
    body->mass += part->mass;
    body->moment = vec3_along(body->moment, part->mass, centre);
    for (int axis = 0; axis < 3; axis++) {
        const struct vec3 unit = TRANSFORM_IDENTITY.axes[axis];
        const struct vec3 local = transform_rotate_back(frame, unit);
        const struct vec3 own = {vec3_dot(rows[0], local), vec3_dot(rows[1], local),
                                 vec3_dot(rows[2], local)};
        /* The second term is that of the parallel axis theorem. */
        body->tensor[axis] = vec3_along(vec3_add(body->tensor[axis], transform_rotate(frame, own)),
                                        part->mass, vec3_cross(centre, vec3_cross(unit, centre)));
    }
}

struct inertia inertia_of_shape(const faoc_scene_edit *added)
{
    const double *size = added->size;
    const double radius = size[0];
    const double length = size[1];
    /* The mean square of each coordinate. A sphere is a capsule of no length. */
    struct vec3 mean = {size[0] * size[0] / 12, size[1] * size[1] / 12, size[2] * size[2] / 12};
    if (added->shape >= FAOC_SHAPE_SPHERE) {
        const double caps =
            added->shape == FAOC_SHAPE_CYLINDER ? 0 : 4 * radius / (4 * radius + 3 * length);
        mean.x = mean.y = radius * radius * (caps / 5 + (1 - caps) / 4);
        mean.z = (1 - caps) * length * length / 12 +
                 caps * (radius * radius / 5 + 3 * radius * length / 8 + length * length / 4);
    }
    mean = vec3_scale(added->mass, mean);
    return (struct inertia){added->mass,
                            .tensor = {mean.y + mean.z, mean.x + mean.z, mean.x + mean.y}};
}
