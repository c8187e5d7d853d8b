/* Forward kinematics for as many poses at once as the instruction set has lanes. */
#ifndef MULTIBODY_FRAME_LANES_H
#define MULTIBODY_FRAME_LANES_H

#include "base/simd/simd.h"
#include "multibody/tree.h"

struct vec3_lanes {
    lanes x, y, z;
};

struct frame_lanes {
    struct vec3_lanes axes[3];
    struct vec3_lanes origin;
};

static inline struct vec3_lanes vec3_lanes_all(struct vec3 a)
{
    return (struct vec3_lanes){lanes_all(a.x), lanes_all(a.y), lanes_all(a.z)};
}

static inline lanes vec3_lanes_dot(struct vec3_lanes a, struct vec3_lanes b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

/* a + factor b */
static inline struct vec3_lanes vec3_lanes_along(struct vec3_lanes a, lanes factor,
                                                 struct vec3_lanes b)
{
    return (struct vec3_lanes){a.x + factor * b.x, a.y + factor * b.y, a.z + factor * b.z};
}

static inline struct vec3_lanes vec3_lanes_scale(lanes factor, struct vec3_lanes a)
{
    return (struct vec3_lanes){factor * a.x, factor * a.y, factor * a.z};
}

static inline struct vec3_lanes frame_lanes_rotate(const struct frame_lanes *frame, struct vec3 a)
{
    const struct vec3_lanes by = vec3_lanes_all(a);
    return vec3_lanes_along(
        vec3_lanes_along(vec3_lanes_scale(by.x, frame->axes[0]), by.y, frame->axes[1]), by.z,
        frame->axes[2]);
}

static inline struct frame_lanes frame_lanes_compose(const struct frame_lanes *outer,
                                                     const struct transform *inner)
{
    return (struct frame_lanes){
        {frame_lanes_rotate(outer, inner->axes[0]), frame_lanes_rotate(outer, inner->axes[1]),
         frame_lanes_rotate(outer, inner->axes[2])},
        vec3_lanes_along(outer->origin, lanes_all(1), frame_lanes_rotate(outer, inner->origin))};
}

static inline struct frame_lanes frame_lanes_all(const struct transform *frame)
{
    return (struct frame_lanes){{vec3_lanes_all(frame->axes[0]), vec3_lanes_all(frame->axes[1]),
                                 vec3_lanes_all(frame->axes[2])},
                                vec3_lanes_all(frame->origin)};
}

/*
 * libm's sine differs between machines, and this one does not. It takes off whole half turns, with
 * pi in two parts (Cody and Waite), and sums Taylor's series. The error is under 1e-15 up to 1e6.
 */
static inline void lanes_sine_cosine(lanes angle, lanes *sine, lanes *cosine)
{
    static const double inverse_factorials[][2] = {
        {1 / 2432902008176640000.0, 1 / 51090942171709440000.0},
        {1 / 6402373705728000.0, 1 / 121645100408832000.0},
        {1 / 20922789888000.0, 1 / 355687428096000.0},
        {1 / 87178291200.0, 1 / 1307674368000.0},
        {1 / 479001600.0, 1 / 6227020800.0},
        {1 / 3628800.0, 1 / 39916800.0},
        {1 / 40320.0, 1 / 362880.0},
        {1 / 720.0, 1 / 5040.0},
        {1 / 24.0, 1 / 120.0},
        {1 / 2.0, 1 / 6.0},
        {1, 1},
    };
    const double rounder =
        0x1.8p52; /* Adding it leaves the nearest whole number in the low bits. */
    const lanes shifted = angle * M_1_PI + rounder;
    const lanes half_turns = shifted - rounder;
    const lanes rest = (angle - half_turns * 0x1.921fb544p1) - half_turns * 0x1.0b4611a626331p-33;
    const lanes square = rest * rest;
    lanes even = lanes_all(inverse_factorials[0][0]);
    lanes odd = lanes_all(inverse_factorials[0][1]);
#pragma GCC unroll 10
    for (size_t i = 1; i < sizeof inverse_factorials / sizeof *inverse_factorials; i++) {
        even = inverse_factorials[i][0] - even * square;
        odd = inverse_factorials[i][1] - odd * square;
    }
    const lane_bits sign = -((lane_bits)shifted & 1) & INT64_MIN;
    *sine = (lanes)((lane_bits)(odd * rest) ^ sign);
    *cosine = (lanes)((lane_bits)even ^ sign);
}

/* A body's frame, from its parent's and the position of the planned joint that drives it. */
static inline struct frame_lanes
frame_lanes_of_body(const struct body *body, const struct frame_lanes *parent, lanes position)
{
    struct frame_lanes frame = frame_lanes_compose(parent, &body->frame);
    const lanes value = body->joint.multiplier * position + body->joint.offset;
    if (body->joint.type == JOINT_PRISMATIC) {
        frame.origin = vec3_lanes_along(frame.origin, value, frame.axes[2]);
        return frame;
    }
    lanes sine;
    lanes cosine;
    lanes_sine_cosine(value, &sine, &cosine);
    const struct vec3_lanes x = frame.axes[0];
    const struct vec3_lanes y = frame.axes[1];
    frame.axes[0] = vec3_lanes_along(vec3_lanes_scale(cosine, x), sine, y);
    frame.axes[1] = vec3_lanes_along(vec3_lanes_scale(cosine, y), -sine, x);
    return frame;
}

#endif
