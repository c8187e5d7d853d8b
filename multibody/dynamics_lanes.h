/*
 * The recursive Newton-Euler algorithm (RNEA) of Luh, Walker and Paul, with a state in each lane.
 * Each body's vectors are in its own frame.
 */
#ifndef MULTIBODY_DYNAMICS_LANES_H
#define MULTIBODY_DYNAMICS_LANES_H

#include <assert.h>

#include "multibody/dynamics.h"
#include "multibody/frame_lanes.h"

struct body_lanes {
    lanes sine; /* Of a revolute joint's value. A prismatic joint's value itself is here. */
    lanes cosine;
    struct vec3_lanes spin;         /* The angular velocity, */
    struct vec3_lanes spin_rate;    /* and acceleration. */
    struct vec3_lanes velocity;     /* Of the origin, */
    struct vec3_lanes acceleration; /* and this has `lift` in it. */
    struct vec3_lanes lift;         /* The opposite of gravity. */
    struct vec3_lanes force;        /* These three come to be of the body with all that it bears. */
    struct vec3_lanes torque;
    struct vec3_lanes moment; /* The mass times its centre. */
};

static_assert(sizeof(struct body_lanes) == DYNAMICS_BODY_VALUES * sizeof(lanes), "");

static inline struct vec3_lanes vec3_lanes_add(struct vec3_lanes a, struct vec3_lanes b)
{
    return (struct vec3_lanes){a.x + b.x, a.y + b.y, a.z + b.z};
}

/* a + b x c */
static inline struct vec3_lanes plus_cross(struct vec3_lanes a, struct vec3_lanes b,
                                           struct vec3_lanes c)
{
    return (struct vec3_lanes){a.x + (b.y * c.z - b.z * c.y), a.y + (b.z * c.x - b.x * c.z),
                               a.z + (b.x * c.y - b.y * c.x)};
}

static inline struct vec3_lanes vec3_lanes_cross(struct vec3_lanes a, struct vec3_lanes b)
{
    return (struct vec3_lanes){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline struct vec3_lanes rows_times(const struct vec3 rows[3], struct vec3_lanes a)
{
    return (struct vec3_lanes){vec3_lanes_dot(vec3_lanes_all(rows[0]), a),
                               vec3_lanes_dot(vec3_lanes_all(rows[1]), a),
                               vec3_lanes_dot(vec3_lanes_all(rows[2]), a)};
}

static inline struct vec3_lanes from_parent(const struct body *body, const struct body_lanes *own,
                                            struct vec3_lanes a)
{
    a = rows_times(body->frame.axes, a);
    if (body->joint.type == JOINT_PRISMATIC)
        return a;
    return (struct vec3_lanes){own->cosine * a.x + own->sine * a.y,
                               own->cosine * a.y - own->sine * a.x, a.z};
}

static inline struct vec3_lanes to_parent(const struct body *body, const struct body_lanes *own,
                                          struct vec3_lanes a)
{
    if (body->joint.type != JOINT_PRISMATIC)
        a = (struct vec3_lanes){own->cosine * a.x - own->sine * a.y,
                                own->cosine * a.y + own->sine * a.x, a.z};
    const struct vec3 *axes = body->frame.axes;
    return vec3_lanes_along(vec3_lanes_along(vec3_lanes_scale(a.x, vec3_lanes_all(axes[0])), a.y,
                                             vec3_lanes_all(axes[1])),
                            a.z, vec3_lanes_all(axes[2]));
}

static inline struct vec3_lanes origin_in_parent(const struct body *body,
                                                 const struct body_lanes *own)
{
    const struct vec3_lanes origin = vec3_lanes_all(body->frame.origin);
    if (body->joint.type != JOINT_PRISMATIC)
        return origin;
    return vec3_lanes_along(origin, own->sine, vec3_lanes_all(body->frame.axes[2]));
}

/* The outward pass, for a body whose joint has the given rate and its derivative. */
static inline void move_body(const struct body *body, const struct body_lanes *parent, lanes rate,
                             lanes acceleration, struct body_lanes *own)
{
    const struct vec3_lanes lever = origin_in_parent(body, own);
    const struct vec3_lanes swing = vec3_lanes_cross(parent->spin, lever);
    own->spin = from_parent(body, own, parent->spin);
    own->spin_rate = from_parent(body, own, parent->spin_rate);
    own->lift = from_parent(body, own, parent->lift);
    own->velocity = from_parent(body, own, vec3_lanes_add(parent->velocity, swing));
    own->acceleration =
        from_parent(body, own,
                    plus_cross(plus_cross(parent->acceleration, parent->spin_rate, lever),
                               parent->spin, swing));
    const bool slides = body->joint.type == JOINT_PRISMATIC;
    struct vec3_lanes *first = slides ? &own->velocity : &own->spin;
    struct vec3_lanes *second = slides ? &own->acceleration : &own->spin_rate;
    const lanes coriolis = slides ? 2 * rate : rate;
    second->x += coriolis * own->spin.y;
    second->y -= coriolis * own->spin.x;
    second->z += acceleration;
    first->z += rate;
}

/* Newton's and Euler's equations, about the body's origin. */
static inline void drive_body(const struct body_inertia *inertia, struct body_lanes *own)
{
    own->moment = vec3_lanes_all(inertia->moment);
    own->force =
        plus_cross(plus_cross(vec3_lanes_scale(lanes_all(inertia->mass), own->acceleration),
                              own->spin_rate, own->moment),
                   own->spin, vec3_lanes_cross(own->spin, own->moment));
    own->torque = plus_cross(plus_cross(rows_times(inertia->tensor, own->spin_rate), own->spin,
                                        rows_times(inertia->tensor, own->spin)),
                             own->moment, own->acceleration);
}

/* The inward pass. `mass` is that of the body with all that it bears. */
static inline void bear_body(const struct body *body, const struct body_lanes *own, double mass,
                             struct body_lanes *parent)
{
    const struct vec3_lanes lever = origin_in_parent(body, own);
    const struct vec3_lanes force = to_parent(body, own, own->force);
    parent->force = vec3_lanes_add(parent->force, force);
    parent->torque =
        plus_cross(vec3_lanes_add(parent->torque, to_parent(body, own, own->torque)), lever, force);
    parent->moment = vec3_lanes_along(
        vec3_lanes_add(parent->moment, to_parent(body, own, own->moment)), lanes_all(mass), lever);
}

__attribute__((flatten)) static void rnea(struct dynamics *dynamics, size_t part)
{
    const faoc_scene *scene = dynamics->scene;
    const struct tree *tree = scene->tree;
    struct body_lanes *bodies = dynamics->scratch;
    const struct vec3_lanes lift = vec3_lanes_all(vec3_scale(-1, scene->limits.gravity));
    bodies[0] = (struct body_lanes){.acceleration = lift, .lift = lift};
    for (size_t i = 1; i < tree->body_count; i++) {
        const struct tree_joint *joint = &tree->bodies[i].joint;
        bodies[i].sine = joint->multiplier * dynamics->joints[joint->source].position.parts[part] +
                         joint->offset;
        if (joint->type == JOINT_REVOLUTE)
            lanes_sine_cosine(bodies[i].sine, &bodies[i].sine, &bodies[i].cosine);
    }
    for (size_t i = 1; i < tree->body_count; i++) {
        const struct body *body = &tree->bodies[i];
        struct joint_dynamics *joint = &dynamics->joints[body->joint.source];
        const double gear = body->joint.multiplier;
        move_body(body, &bodies[body->parent], gear * joint->velocity.parts[part],
                  gear * joint->acceleration.parts[part], &bodies[i]);
        drive_body(&scene->inertias[i], &bodies[i]);
        joint->torque.parts[part] =
            tree->drives[body->joint.source].armature * joint->acceleration.parts[part];
        joint->holding.parts[part] = lanes_all(0);
    }
    for (size_t i = tree->body_count; i-- > 1;) {
        const struct body *body = &tree->bodies[i];
        const struct body_lanes *own = &bodies[i];
        struct joint_dynamics *joint = &dynamics->joints[body->joint.source];
        const bool slides = body->joint.type == JOINT_PRISMATIC;
        joint->torque.parts[part] +=
            body->joint.multiplier * (slides ? own->force.z : own->torque.z);
        joint->holding.parts[part] +=
            body->joint.multiplier *
            (slides ? scene->borne[i] * own->lift.z : vec3_lanes_cross(own->moment, own->lift).z);
        if (body->parent != 0)
            bear_body(body, own, scene->borne[i], &bodies[body->parent]);
    }
    for (size_t i = 0; i < scene->limits.frame_count; i++) {
        const struct link *link = &tree->links[scene->limits.frames[i].link];
        const struct body_lanes *own = &bodies[link->body];
        const struct vec3_lanes velocity =
            plus_cross(own->velocity, own->spin, vec3_lanes_all(link->frame.origin));
        dynamics->squared_speeds[i].parts[part] = vec3_lanes_dot(velocity, velocity);
    }
}

static inline void inverse_dynamics(struct dynamics *dynamics)
{
    for (size_t part = 0; part < SWEEP_PARTS; part++)
        rnea(dynamics, part);
}

#endif
