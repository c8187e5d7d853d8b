#include "multibody/convex.h"

#include "base/memory.h"
#include "base/minmax.h"

/* The search for a box turns it by ever smaller steps, from 28 degrees down to 0.03. */
#define FIRST_TURN 0.25
enum {
    TURN_SIZES = 11,
    TURNS_OF_A_SIZE = 24,
};

/* Fits the box with these axes to the vertices. Returns a measure of its size. */
static double fit_box(struct convex *shape, struct transform box)
{
    double middle[3];
    double half[3];
    for (int axis = 0; axis < 3; axis++) {
        double low = INFINITY;
        double high = -INFINITY;
        for (size_t i = 0; i < shape->count; i++) {
            const double height = vec3_dot(box.axes[axis], convex_vertex(shape, i));
            low = min_double(low, height);
            high = max_double(high, height);
        }
        middle[axis] = (low + high) / 2;
        half[axis] = (high - low) / 2;
    }
    box.origin = transform_rotate(&box, vec3_from(middle));
    shape->box = box;
    shape->half_sides = vec3_from(half);
    return half[0] + half[1] + half[2];
}

static void find_small_box(struct convex *shape)
{
    double least = fit_box(shape, TRANSFORM_IDENTITY);
    for (int size = 0; size < TURN_SIZES; size++) {
        for (int turn = 0; turn < TURNS_OF_A_SIZE; turn++) {
            double quaternion[4] = {1, 0, 0, 0};
            quaternion[1 + turn / 2 % 3] = (turn % 2 ? FIRST_TURN : -FIRST_TURN) / (1 << size);
            const struct transform step = transform_from((double[3]){0}, quaternion);
            struct convex trial = *shape;
            const double measure = fit_box(&trial, transform_compose(&shape->box, &step));
            if (measure < least) {
                least = measure;
                *shape = trial;
            }
        }
    }
}

bool convex_create_hull(struct convex *shape, const struct vec3 *vertices, size_t count,
                        double radius)
{
    const size_t stride = (count + VERTEX_BLOCK - 1) / VERTEX_BLOCK * VERTEX_BLOCK;
    double *values = allocate_aligned(3 * stride, sizeof *values);
    if (!values)
        return false;
    for (size_t i = 0; i < stride; i++) {
        const struct vec3 vertex = vertices[i < count ? i : count - 1];
        values[i] = vertex.x;
        values[stride + i] = vertex.y;
        values[2 * stride + i] = vertex.z;
    }
    *shape =
        (struct convex){.radius = radius, .count = count, .stride = stride, .vertices = values};
    find_small_box(shape);
    return true;
}

static struct vec3 box_corner(const struct convex *shape, size_t index)
{
    const struct vec3 half = shape->half_sides;
    return transform_point(&shape->box,
                           (struct vec3){index & 1 ? half.x : -half.x, index & 2 ? half.y : -half.y,
                                         index & 4 ? half.z : -half.z});
}

void convex_extend_reach(const struct convex *shape, struct reach *reach)
{
    for (size_t i = 0; i < (shape->count ? shape->count : 8); i++) {
        const struct vec3 point = shape->count ? convex_vertex(shape, i) : box_corner(shape, i);
        reach->from_origin = max_double(reach->from_origin, vec3_norm(point) + shape->disc);
        reach->from_axis = max_double(reach->from_axis, vec3_radial(point) + shape->disc);
    }
}

static double within(double value, double bound)
{
    return max_double(-bound, min_double(value, bound));
}

struct vec3 convex_nearest_in_box(const struct convex *shape, struct vec3 point)
{
    const struct vec3 local = transform_point_back(&shape->box, point);
    const struct vec3 half = shape->half_sides;
    return transform_point(&shape->box, (struct vec3){within(local.x, half.x + shape->disc),
                                                      within(local.y, half.y + shape->disc),
                                                      within(local.z, half.z)});
}
