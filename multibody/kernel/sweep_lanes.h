/* The functions of a sweep_kernel, for the instruction set that the including file is built for. */
#ifndef MULTIBODY_KERNEL_SWEEP_LANES_H
#define MULTIBODY_KERNEL_SWEEP_LANES_H

#include "multibody/dynamics_lanes.h"
#include "multibody/kernel/kernel.h"

static inline struct vec3_lanes load_vector(const union by_pose vector[3], size_t part)
{
    return (struct vec3_lanes){vector[0].parts[part], vector[1].parts[part], vector[2].parts[part]};
}

static inline void store_vector(union by_pose vector[3], size_t part, struct vec3_lanes value)
{
    vector[0].parts[part] = value.x;
    vector[1].parts[part] = value.y;
    vector[2].parts[part] = value.z;
}

static inline struct frame_lanes load_frame(const struct sweep *sweep, size_t body, size_t part)
{
    const struct body_frames *frames = &sweep->frames[body];
    return (struct frame_lanes){{load_vector(frames->vectors[0], part),
                                 load_vector(frames->vectors[1], part),
                                 load_vector(frames->vectors[2], part)},
                                load_vector(frames->vectors[3], part)};
}

static inline double largest_of(const union by_pose *values)
{
    lanes largest = values->parts[0];
    for (size_t part = 1; part < SWEEP_PARTS; part++)
        largest = lanes_max(largest, values->parts[part]);
    return lanes_largest(largest);
}

__attribute__((flatten)) static void place(struct sweep *sweep)
{
    const struct tree *tree = sweep->scene->tree;
    for (size_t i = 1; i < tree->body_count; i++) {
        const struct body *body = &tree->bodies[i];
        for (size_t part = 0; part < SWEEP_PARTS; part++) {
            const struct frame_lanes parent = load_frame(sweep, body->parent, part);
            const struct frame_lanes frame = frame_lanes_of_body(
                body, &parent, sweep->joints[body->joint.source].position.parts[part]);
            for (int axis = 0; axis < 3; axis++)
                store_vector(sweep->frames[i].vectors[axis], part, frame.axes[axis]);
            store_vector(sweep->frames[i].vectors[3], part, frame.origin);
        }
    }
}

/* The most by which a prismatic joint takes its body from where it is at joint value 0. */
static inline double travel_of(const struct tree_joint *joint, const struct joint_sweep *motion)
{
    union by_pose travel;
    for (size_t part = 0; part < SWEEP_PARTS; part++)
        travel.parts[part] =
            lanes_abs(joint->multiplier * motion->position.parts[part] + joint->offset) +
            fabs(joint->multiplier) * (motion->speed.parts[part] + motion->leeway);
    return largest_of(&travel);
}

/*
 * Goes from a body to the root, one joint at a time. Seen from below a revolute joint, let a point
 * have speed V and be within r of the axis. Seen from above, it has at most r |w| more speed, and
 * r |w'| + r w^2 + 2 |w| V more acceleration: Euler's, the centripetal and Coriolis's. A curve
 * leaves its chord by at most an eighth of its acceleration.
 */
static inline void bound_chain(struct sweep *sweep, size_t first)
{
    const struct body *bodies = sweep->scene->tree->bodies;
    struct reach reach = sweep->scene->reaches[first];
    struct chain_bounds *chain = sweep_chain(sweep, first, first);
    union by_pose speed = {0};
    for (const struct body *body = &bodies[first]; body != bodies; body = &bodies[body->parent]) {
        const struct joint_sweep *motion = &sweep->joints[body->joint.source];
        const bool turns = body->joint.type == JOINT_REVOLUTE;
        const double gear = fabs(body->joint.multiplier);
        const double lever = gear * (turns ? reach.from_axis : 1);
        const struct chain_bounds *below = chain--;
        for (size_t part = 0; part < SWEEP_PARTS; part++) {
            const lanes gain = lever * motion->speed.parts[part];
            const lanes turning = (turns ? gear : 0) * motion->speed.parts[part];
            const lanes acceleration =
                lever * motion->acceleration.parts[part] + turning * (gain + 2 * speed.parts[part]);
            chain->sag.parts[part] = below->sag.parts[part] + 0.125 * acceleration;
            speed.parts[part] += gain;
        }
        chain->spread = below->spread + lever * motion->leeway;
        chain->still = below->still && motion->still;
        const double length = reach.from_origin + (turns ? 0 : travel_of(&body->joint, motion));
        reach = (struct reach){length + body->offset.from_origin, length + body->offset.from_axis};
    }
}

static void bound(struct sweep *sweep)
{
    for (size_t body = 1; body < sweep->scene->tree->body_count; body++)
        bound_chain(sweep, body);
}

__attribute__((flatten)) static struct aabb
enclose(const struct sweep *sweep, const struct solid *solid, struct pose_boxes *boxes)
{
    const struct convex *shape = &solid->shape;
    const double half[3] = {shape->half_sides.x + shape->disc, shape->half_sides.y + shape->disc,
                            shape->half_sides.z};
    const struct chain_bounds *chain = sweep_chain(sweep, solid->body, 0);
    const double beyond = shape->radius + largest_of(&chain->sag) + chain->spread;
    for (size_t part = 0; part < SWEEP_PARTS; part++) {
        const struct frame_lanes body = load_frame(sweep, solid->body, part);
        const struct frame_lanes box = frame_lanes_compose(&body, &shape->box);
        struct vec3_lanes extent = vec3_lanes_all((struct vec3){beyond, beyond, beyond});
        for (int axis = 0; axis < 3; axis++) {
            const struct vec3_lanes sizes = {lanes_abs(box.axes[axis].x),
                                             lanes_abs(box.axes[axis].y),
                                             lanes_abs(box.axes[axis].z)};
            extent = vec3_lanes_along(extent, lanes_all(half[axis]), sizes);
        }
        store_vector(boxes->ahead, part, vec3_lanes_along(extent, lanes_all(1), box.origin));
        store_vector(boxes->behind, part, vec3_lanes_along(extent, lanes_all(-1), box.origin));
    }
    struct aabb bounds;
    for (int axis = 0; axis < 3; axis++) {
        bounds.low[axis] = -largest_of(&boxes->behind[axis]);
        bounds.high[axis] = largest_of(&boxes->ahead[axis]);
    }
    return bounds;
}

static inline unsigned steps_apart(const union by_pose *ahead, const union by_pose *behind,
                                   double distance)
{
    unsigned poses = 0;
    for (size_t part = 0; part < SWEEP_PARTS; part++)
        poses |= lanes_above(lanes_all(-distance), ahead->parts[part] + behind->parts[part])
                 << part * LANES;
    return poses & poses >> 1;
}

static unsigned near_steps(const struct pose_boxes *one, const struct pose_boxes *other,
                           double distance)
{
    unsigned apart = 0;
    for (int axis = 0; axis < 3; axis++)
        apart |= steps_apart(&one->ahead[axis], &other->behind[axis], distance) |
                 steps_apart(&other->ahead[axis], &one->behind[axis], distance);
    return ALL_STEPS & ~apart;
}

/* How far the box with its disc reaches along a direction in its body's frame. */
static inline lanes box_height(const struct convex *shape, struct vec3_lanes direction)
{
    const lanes x = vec3_lanes_dot(direction, vec3_lanes_all(shape->box.axes[0]));
    const lanes y = vec3_lanes_dot(direction, vec3_lanes_all(shape->box.axes[1]));
    const lanes z = vec3_lanes_dot(direction, vec3_lanes_all(shape->box.axes[2]));
    const struct vec3_lanes sizes = {lanes_abs(x), lanes_abs(y), lanes_abs(z)};
    lanes height = vec3_lanes_dot(direction, vec3_lanes_all(shape->box.origin)) +
                   vec3_lanes_dot(sizes, vec3_lanes_all(shape->half_sides));
    if (shape->disc > 0) {
        const lanes square = x * x + y * y;
        for (int lane = 0; lane < LANES; lane++)
            height[lane] += shape->disc * sqrt(square[lane]);
    }
    return height;
}

static inline lanes hull_height(const struct convex *shape, struct vec3_lanes direction)
{
    lanes heights[2] = {lanes_all(-INFINITY), lanes_all(-INFINITY)};
    for (size_t first = 0; first < shape->count; first += 2)
        for (size_t i = 0; i < 2; i++)
            heights[i] = lanes_max(
                heights[i],
                vec3_lanes_dot(direction, vec3_lanes_all(convex_vertex(shape, first + i))));
    return lanes_max(heights[0], heights[1]);
}

/* How far the solid reaches along a direction in the scene. A half-space's must be its normal. */
static inline lanes solid_height(const struct sweep *sweep, const struct solid *solid, size_t part,
                                 struct vec3_lanes direction, bool box)
{
    const struct convex *shape = &solid->shape;
    const struct frame_lanes frame = load_frame(sweep, solid->body, part);
    const struct vec3_lanes local = {vec3_lanes_dot(direction, frame.axes[0]),
                                     vec3_lanes_dot(direction, frame.axes[1]),
                                     vec3_lanes_dot(direction, frame.axes[2])};
    return vec3_lanes_dot(direction, frame.origin) + shape->radius +
           (box || !shape->count ? box_height(shape, local) : hull_height(shape, local));
}

__attribute__((flatten)) static void gaps(const struct sweep *sweep, const struct pair *pair,
                                          struct vec3 direction, bool boxes, union by_pose *result)
{
    const struct solid *first = scene_solid(sweep->scene, pair->solids[0]);
    const struct solid *second = scene_solid(sweep->scene, pair->solids[1]);
    if (second->shape.half_space)
        direction = second->shape.box.axes[2];
    for (size_t part = 0; part < SWEEP_PARTS; part++) {
        const struct frame_lanes base = load_frame(sweep, pair_ancestor(sweep->scene, pair), part);
        const struct vec3_lanes forth = frame_lanes_rotate(&base, direction);
        const struct vec3_lanes back = {-forth.x, -forth.y, -forth.z};
        result->parts[part] = -solid_height(sweep, first, part, back, boxes) -
                              solid_height(sweep, second, part, forth, boxes);
    }
}

static size_t support(const struct convex *shape, const struct vec3 *direction)
{
    const struct vec3_lanes along = vec3_lanes_all(*direction);
    lanes best = lanes_all(-INFINITY);
    for (size_t first = 0; first < shape->stride; first += LANES) {
        const double *x = shape->vertices + first;
        const struct vec3_lanes vertices = {lanes_load(x), lanes_load(x + shape->stride),
                                            lanes_load(x + 2 * shape->stride)};
        best = lanes_max(
            lanes_tagged(vec3_lanes_dot(along, vertices), lanes_indices() + (int64_t)first), best);
    }
    return tag_of(lanes_largest(best));
}

#define SWEEP_KERNEL                                                                               \
    {                                                                                              \
        place, bound, enclose, near_steps, gaps, support, inverse_dynamics                         \
    }

#endif
