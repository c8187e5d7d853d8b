/* A model for the SMALL_ROBOT, whose one shape is a ball in a plane, and requests for its scene. */
#ifndef TESTS_SUPPORT_SMALL_CELL_H
#define TESTS_SUPPORT_SMALL_CELL_H

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/support/rig.h"

#define SMALL_MARGIN 0.005
#define TIP_RADIUS 0.03

/* Append further keys of `shield`, or further sections. */
#define SMALL_CELL                                                                                 \
    SMALL_ROBOT                                                                                    \
    "model:\n"                                                                                     \
    "  links:\n"                                                                                   \
    "    base: {}\n"                                                                               \
    "    bridge: {parent: base, joint: {type: prismatic, name: slide, axis: [1, 0, 0]}}\n"         \
    "    carriage:\n"                                                                              \
    "      parent: bridge\n"                                                                       \
    "      joint: {type: prismatic, name: elbow, axis: [0, 1, 0], multiplier: 0.25}\n"             \
    "    tip:\n"                                                                                   \
    "      parent: carriage\n"                                                                     \
    "      joint: {type: revolute, name: wheel, axis: [0, 0, 1]}\n"                                \
    "      shapes: [{radius: 0.03, vertices: [[0.05, 0, 0]]}]\n"                                   \
    "shield:\n"                                                                                    \
    "  margin: 0.005\n"

struct point {
    double x;
    double y;
};

static inline struct point tip_of(const faoc_state *states)
{
    return (struct point){states[0].position + 0.05 * cos(states[2].position),
                          0.25 * states[1].position + 0.05 * sin(states[2].position)};
}

/* The ADD of a sphere in the tip's plane, whose name is "ball" and the number. */
static inline faoc_scene_edit ball_at(unsigned number, struct point centre, double radius)
{
    faoc_scene_edit ball = {FAOC_EDIT_ADD, FAOC_SHAPE_SPHERE, .position = {centre.x, centre.y},
                            .orientation = {1}, .size = {radius}};
    snprintf(ball.name, sizeof ball.name, "ball%u", number);
    return ball;
}

static inline double tip_distance(const faoc_state *states, const faoc_scene_edit *ball)
{
    const struct point tip = tip_of(states);
    return hypot(tip.x - ball->position[0], tip.y - ball->position[1]) - ball->size[0] - TIP_RADIUS;
}

/* Writes `count` of a change's edits, from `part.first` on, and returns the request's head. */
static inline struct wire_request pack_edits(struct wire_edits part, const faoc_scene_edit *edits,
                                             uint32_t count, double *values)
{
    part.version = WIRE_SCENE_VERSION;
    memcpy(values, &part, sizeof part);
    if (count)
        memcpy(values + WIRE_EDITS_WORDS, edits + part.first, count * sizeof *edits);
    return (struct wire_request){.type = WIRE_EDIT_SCENE,
                                 .value_count = WIRE_EDITS_WORDS + count * WIRE_EDIT_WORDS};
}

#endif
