#include "python/faocd/table_tennis/simulation/reward.h"

#include "base/minmax.h"
#include "base/random.h"
#include "python/faocd/table_tennis/simulation/flight.h"

/* The scales of the paper's rewards for spin and speed, and ours for placement. */
#define SPIN_SCALE 450
#define SPEED_SCALE 8
#define DISTANCE_SCALE 0.5

/* A plain stroke sends the ball to the far centre in this time, after a push of this long. */
#define FLIGHT_TIME 0.5
#define PUSH_TIME 0.15
/* Rough figures for the drag on the way, and for the racket: GRIP of the slip becomes velocity. */
#define DRAG_ALLOWANCE 1.15
#define RESTITUTION 0.8
#define GRIP 0.72

/* What the guidance charges for each metre, for the normal's error, and for each rad/s and rad. */
#define PLACE_COST 2
#define NORMAL_COST 1
#define SPEED_COST 0.05
#define BEND_COST 0.3

static const struct vector far_centre = {0, 0.6 * TABLE_HALF_LENGTH, BALL_RADIUS};

struct task task_draw(uint64_t *seed)
{
    struct task task = {.skill = (enum skill)random_below(seed, SKILLS)};
    if (task.skill == SKILL_PLACEMENT) {
        task.goal.x = random_between(seed, -0.55, 0.55);
        task.goal.y = random_between(seed, 0.5, 1.15);
    } else if (task.skill == SKILL_SPIN) {
        task.spin_sign = random_below(seed, 2) ? 1 : -1;
    }
    return task;
}

double task_measure(const struct task *task, const struct ball *landing)
{
    if (task->skill == SKILL_PLACEMENT)
        return hypot(landing->position.x - task->goal.x, landing->position.y - task->goal.y);
    return task->skill == SKILL_SPIN ? ball_topspin(landing) : length(landing->velocity);
}

double task_score(const struct task *task, double measure)
{
    double skill = tanh(measure / SPEED_SCALE);
    if (task->skill == SKILL_PLACEMENT)
        skill = 1 - tanh(measure / DISTANCE_SCALE);
    else if (task->skill == SKILL_SPIN)
        skill = max_double(tanh(task->spin_sign * measure / SPIN_SCALE), 0);
    return (1 + skill) / 2;
}

struct stroke shaping_stroke(const struct ball *top, double time)
{
    struct vector out = scale(DRAG_ALLOWANCE / FLIGHT_TIME, subtract(far_centre, top->position));
    out.z += GRAVITY * FLIGHT_TIME / 2;
    const struct vector change = subtract(out, top->velocity);
    /* The racket must supply the change that the rubber's grip does not. */
    struct vector normal = unit(change);
    for (int round = 0; round < 2; round++) {
        const struct vector along = add_scaled(top->velocity, -dot(top->velocity, normal), normal);
        const struct vector slip = add_scaled(along, -BALL_RADIUS, cross(top->spin, normal));
        normal = unit(add(normal, unit(add_scaled(change, GRIP, slip))));
    }
    const double speed = dot(change, normal) / (1 + RESTITUTION) + dot(top->velocity, normal);
    return (struct stroke){time, top->position, normal, scale(speed, normal)};
}

double shaping_guidance(const struct stroke *stroke, double time, const struct pose *pose,
                        const faoc_state *joints)
{
    const double left = stroke->time - time;
    if (left <= 0)
        return 0;
    const struct vector place =
        add_scaled(stroke->place, -PUSH_TIME * tanh(left / PUSH_TIME), stroke->velocity);
    double speeds = 0, bends = 0;
    for (int joint = ARM_STAGES; joint < ARM_JOINTS; joint++) {
        const double bend = joints[joint].position - arm_ready[joint];
        speeds += joints[joint].velocity * joints[joint].velocity;
        bends += bend * bend;
    }
    const double cost = PLACE_COST * distance(pose->centre, place) +
                        NORMAL_COST * distance(pose->normal, stroke->normal) +
                        SPEED_COST * sqrt(speeds) + BEND_COST * sqrt(bends);
    return 2 - log1p(cost);
}

static double nearness(double gap, double half_at)
{
    return 1 / (1 + gap * gap / (half_at * half_at));
}

double shaping_for_miss(double nearest)
{
    return 0.3 * nearness(nearest, 0.2);
}

double shaping_for_hit(const struct ball *landing)
{
    return 0.4 + 0.6 * nearness(distance(landing->position, far_centre), 0.8);
}
