/* The paper's three skills and their reward, and the shaping that leads a new policy to them. */
#ifndef TABLE_TENNIS_REWARD_H
#define TABLE_TENNIS_REWARD_H

#include <stdint.h>

#include <faoc/spline.h>

#include "python/faocd/table_tennis/simulation/arm.h"

enum skill {
    SKILL_PLACEMENT,
    SKILL_SPIN,
    SKILL_SMASH,
    SKILLS
};

struct task {
    enum skill skill;
    struct vector goal; /* 0 unless the skill is placement. */
    double spin_sign;   /* 1 for topspin, -1 for backspin, 0 for another skill. */
};

struct task task_draw(uint64_t *seed);

/* What the task's skill is judged by, at the ball's bounce: a distance, a spin or a speed. */
double task_measure(const struct task *task, const struct ball *landing);

/* For a return: a half, and up to a half more for the skill. */
double task_score(const struct task *task, double measure);

/* A plain return from the top of the bounce, which the shaping draws the arm towards. */
struct stroke {
    double time;
    struct vector place, normal, velocity;
};

struct stroke shaping_stroke(const struct ball *top, double time);

/* For each second until the stroke. */
double shaping_guidance(const struct stroke *stroke, double time, const struct pose *pose,
                        const faoc_state *joints);

/* At the end: by how near the blade came, or by how near the ball came down to the far half. */
double shaping_for_miss(double nearest);
double shaping_for_hit(const struct ball *landing);

#endif
