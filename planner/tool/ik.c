#include "planner/tool/ik.h"

#include <float.h>

#include "base/minmax.h"
#include "qp/general/solver.h"
#include "qp/linalg/dense.h"

/* A radian counts as this share of the reach. With under six joints, the position goes first. */
#define TURN_WEIGHT 0.3
#define MINOR_TURN_WEIGHT 0.05

/* Against an obstacle a turn weighs this many times more, so that the tool slides and never tips.
 */
#define CONTACT_STIFFNESS 4

/* A step aims no further than this, or than the reach times its duration times TOP_SPEED. */
#define LEAST_AIM 0.05
#define MOST_AIM 0.2
#define TOP_SPEED 1.5

/*
 * An error that the joints cannot remove bends the cost by about CURVATURE times its size. With
 * less damping than that, an arm that is stretched towards a far pose would shake.
 */
#define CURVATURE 0.7
#define LEAST_DAMPING 5e-5
#define LEAST_DAMPING_SHARE 0.05

/*
 * A step that moves the tool by less than SINGULAR_GAIN for each radian is near a singularity, and
 * its speed falls with the square of that, to no less than LEAST_SHARE of the joints' limits.
 */
#define SINGULAR_GAIN 0.2
#define LEAST_SHARE 0.1

/* Of the limits. The rest is left to the tracker that follows the steps. */
#define ACCELERATION_SHARE 0.6
#define BRAKING_SHARE 0.4

/* In radians for each reach that the poses travel, at an end of the range. */
#define PULL 4

enum {
    MAX_ROWS = MAX_ARM_JOINTS + MAX_NEAR_ROWS
};

/* One tool's part of the cost. The angular parts are not yet weighted. */
struct task {
    struct twist columns[MAX_ARM_JOINTS];
    struct twist error;
    struct twist whole_error; /* Weighted, and not cut. */
    double weight;
    double travel;
    double damping;
};

struct program {
    const struct arms *arms;
    struct task tasks[FAOC_MAX_TOOLS];
    double pull[MAX_ARM_JOINTS];
    size_t rows; /* The first are the joints' ranges. */
    double lower[MAX_ROWS];
    double upper[MAX_ROWS];
    double normals[MAX_ROWS * MAX_ARM_JOINTS];
};

static double turn_weight(const struct ik *ik, size_t tool)
{
    size_t joints = 0;
    for (size_t i = 0; i < ik->arms->joint_count; i++)
        joints += ik->arms->joints[i].tools >> tool & 1;
    return ik->free_orientation ? 0 : joints < TWIST_SIZE ? MINOR_TURN_WEIGHT : TURN_WEIGHT;
}

static double weighted_dot(const struct twist *a, const struct twist *b, double weight)
{
    return vec3_dot(a->linear, b->linear) + weight * weight * vec3_dot(a->angular, b->angular);
}

/* Twice Huber's loss, whose gradient is the error that has been cut to `aim`. */
static double loss(double length, double aim)
{
    return length <= aim ? length * length : aim * (2 * length - aim);
}

/* Returns the tool's loss. */
static double linearise(const struct ik *ik, const struct transform *frames, size_t tool,
                        const double *target, struct task *task)
{
    const struct arms *arms = ik->arms;
    const struct tree *tree = arms->tree;
    double pose[POSE_SIZE];
    struct twist columns[FAOC_MAX_JOINTS];
    arms_tool_pose(tree, frames, tool, pose);
    kinematics_jacobian(tree, frames, tree->links[tree->tools[tool]].body, 0, vec3_from(pose),
                        columns);
    for (size_t i = 0; i < arms->joint_count; i++) {
        const struct arm_joint *joint = &arms->joints[i];
        task->columns[i] =
            (struct twist){vec3_scale(joint->unit / arms->reach, columns[joint->index].linear),
                           vec3_scale(joint->unit, columns[joint->index].angular)};
    }
    const double aim = min_double(max_double(LEAST_AIM, TOP_SPEED * ik->duration), MOST_AIM);
    const struct twist error = pose_difference(pose, target);
    const struct vec3 linear = vec3_scale(1 / arms->reach, error.linear);
    task->weight = turn_weight(ik, tool);
    task->whole_error = (struct twist){linear, vec3_scale(task->weight, error.angular)};
    task->error =
        (struct twist){vec3_at_most(linear, aim), vec3_at_most(error.angular, aim / TURN_WEIGHT)};
    return loss(vec3_norm(linear), aim) +
           task->weight * task->weight * loss(vec3_norm(error.angular), aim / TURN_WEIGHT);
}

static struct twist motion_of(const struct task *task, size_t joints, const double *step)
{
    struct twist motion = {{0, 0, 0}, {0, 0, 0}};
    for (size_t i = 0; i < joints; i++)
        motion = (struct twist){vec3_along(motion.linear, step[i], task->columns[i].linear),
                                vec3_along(motion.angular, step[i], task->columns[i].angular)};
    return motion;
}

static double damping_for(struct vec3 linear, struct vec3 angular, double weight)
{
    return LEAST_DAMPING + CURVATURE * (vec3_norm(linear) + weight * weight * vec3_norm(angular));
}

static void bound_by_ranges(struct program *program, const double *positions)
{
    const struct arms *arms = program->arms;
    const size_t n = program->rows = arms->joint_count;
    memset(program->normals, 0, n * n * sizeof *program->normals);
    for (size_t i = 0; i < n; i++) {
        const struct arm_joint *joint = &arms->joints[i];
        const double below = joint->range[0] - positions[joint->index];
        const double above = joint->range[1] - positions[joint->index];
        program->normals[i * n + i] = 1;
        program->lower[i] = min_double(0, below / joint->unit);
        program->upper[i] = max_double(0, above / joint->unit);
        double travel = 0;
        for (size_t tool = 0; tool < arms->tools; tool++)
            travel += joint->tools >> tool & 1 ? program->tasks[tool].travel : 0;
        const double to_middle = (above + below) / (above - below);
        program->pull[i] = PULL * travel * to_middle * to_middle * to_middle;
    }
}

static bool keeps_rows(const struct program *program, const double *step)
{
    const size_t n = program->arms->joint_count;
    for (size_t row = 0; row < program->rows; row++) {
        const double value = row < n ? step[row] : dense_dot(n, program->normals + row * n, step);
        if (!(value >= program->lower[row] && value <= program->upper[row]))
            return false;
    }
    return true;
}

/* Most steps meet no row, and need only the factorisation. */
static bool solve(const struct program *program, double stiffness, double *step)
{
    const struct arms *arms = program->arms;
    const size_t n = arms->joint_count;
    double hessian[MAX_ARM_JOINTS * MAX_ARM_JOINTS];
    double gradient[MAX_ARM_JOINTS];
    memset(hessian, 0, n * n * sizeof *hessian);
    for (size_t i = 0; i < n; i++) {
        step[i] = 0;
        for (size_t tool = 0; tool < arms->tools; tool++) {
            if (!(arms->joints[i].tools >> tool & 1))
                continue;
            const struct task *task = &program->tasks[tool];
            const double weight = stiffness * task->weight;
            for (size_t j = 0; j <= i; j++)
                hessian[j * n + i] = hessian[i * n + j] +=
                    weighted_dot(&task->columns[i], &task->columns[j], weight);
            hessian[i * n + i] += task->damping;
            step[i] += weighted_dot(&task->columns[i], &task->error, weight) +
                       task->damping * program->pull[i];
        }
        gradient[i] = -step[i];
    }
    double workspace[2 * MAX_ARM_JOINTS * MAX_ARM_JOINTS + 3 * MAX_ROWS];
    memcpy(workspace, hessian, n * n * sizeof *hessian);
    if (dense_cholesky(n, workspace)) {
        dense_solve_lower(n, workspace, step);
        dense_solve_transposed(n, workspace, step);
        if (keeps_rows(program, step))
            return true;
    }
    const struct dense_problem problem = {.variables = n,
                                          .rows = program->rows,
                                          .normals = program->normals,
                                          .lower = program->lower,
                                          .upper = program->upper};
    if (dense_solve_qp(&problem, (struct dense_objective){hessian, gradient}, step, workspace) ==
        DENSE_SOLVED)
        return true;
    memset(step, 0, n * sizeof *step);
    return false;
}

/* A step that is damped for the whole error shows what part of that the joints cannot remove. */
static void solve_freely(struct program *program, double *step)
{
    struct task *const end = program->tasks + program->arms->tools;
    for (struct task *task = program->tasks; task < end; task++)
        task->damping = damping_for(task->error.linear, task->error.angular, task->weight);
    solve(program, 1, step);
    for (struct task *task = program->tasks; task < end; task++) {
        const struct twist motion = motion_of(task, program->arms->joint_count, step);
        task->damping =
            max_double(LEAST_DAMPING_SHARE * task->damping,
                       damping_for(vec3_sub(task->error.linear, motion.linear),
                                   vec3_sub(task->error.angular, motion.angular), task->weight));
    }
    solve(program, 1, step);
}

/* Staying put keeps every row unless the arm `backs_away`, which may have no solution. */
static bool avoid(struct program *program, const struct near_rows *near, bool backs_away,
                  double *step)
{
    const size_t n = program->rows = program->arms->joint_count;
    for (size_t row = 0; row < near->count; row++, program->rows++) {
        memcpy(program->normals + program->rows * n, near->normals[row], n * sizeof(double));
        program->lower[program->rows] =
            backs_away ? near->lower[row] : min_double(near->lower[row], 0);
        program->upper[program->rows] = INFINITY;
    }
    for (size_t i = 0; i < n; i++)
        step[i] = min_double(max_double(step[i], program->lower[i]), program->upper[i]);
    return keeps_rows(program, step) || solve(program, CONTACT_STIFFNESS, step);
}

/* The share of their limits that the joints may use for a step. */
static double share_of_limits(const struct arms *arms, const struct task *task, size_t tool,
                              const double *step)
{
    double square = 0;
    for (size_t i = 0; i < arms->joint_count; i++)
        square += arms->joints[i].tools >> tool & 1 ? step[i] * step[i] : 0;
    const struct twist motion = motion_of(task, arms->joint_count, step);
    const double moved = weighted_dot(&motion, &motion, task->weight > 0 ? TURN_WEIGHT : 0);
    const double regular = SINGULAR_GAIN * SINGULAR_GAIN * square;
    return moved >= regular ? 1 : max_double(moved / regular, LEAST_SHARE);
}

/*
 * Scales all of a tool's joints alike, so that it keeps its direction while it speeds up, and while
 * it brakes for a pose that stands. Returns whether a velocity limit had it do so.
 */
static bool slow_down(const struct ik *ik, const struct task *task, size_t tool,
                      const double *velocities, double *step)
{
    const struct arms *arms = ik->arms;
    const double share = share_of_limits(arms, task, tool, step);
    const double aimed = weighted_dot(&task->error, &task->error, task->weight);
    const double steps_left =
        aimed > 0 ? sqrt(weighted_dot(&task->whole_error, &task->whole_error, 1) / aimed) : 1;
    double scale = 1;
    bool is_too_fast = false;
    for (size_t i = 0; i < arms->joint_count; i++) {
        const struct arm_joint *joint = &arms->joints[i];
        if (!(joint->tools >> tool & 1) || step[i] == 0)
            continue;
        const double way = fabs(step[i]) * joint->unit;
        const double gain = ACCELERATION_SHARE * joint->max_acceleration;
        const double former = max_double(0, copysign(1, step[i]) * velocities[joint->index]);
        double speed =
            min_double(share * joint->max_velocity, former + sqrt(share) * gain * ik->duration);
        if (task->travel <= DBL_EPSILON)
            speed = min_double(
                speed, sqrt(2 * BRAKING_SHARE * joint->max_acceleration * way * steps_left));
        is_too_fast |= way > share * joint->max_velocity * ik->duration;
        scale = min_double(scale, speed * ik->duration / way);
    }
    for (size_t i = 0; i < arms->joint_count; i++)
        step[i] *= arms->joints[i].tools >> tool & 1 ? scale : 1;
    return is_too_fast;
}

struct ik_outcome ik_step(const struct ik *ik, const double *former, const double *poses,
                          double *positions, double *velocities)
{
    const struct arms *arms = ik->arms;
    struct program program;
    struct transform frames[TREE_MAX_LINKS];
    program.arms = arms;
    kinematics_forward(arms->tree, positions, frames);
    double losses = 0;
    bool travels = false;
    for (size_t tool = 0; tool < arms->tools; tool++) {
        struct task *task = &program.tasks[tool];
        losses += linearise(ik, frames, tool, poses + tool * POSE_SIZE, task);
        struct twist way = pose_difference(former + tool * POSE_SIZE, poses + tool * POSE_SIZE);
        way.linear = vec3_scale(1 / arms->reach, way.linear);
        task->travel = min_double(sqrt(weighted_dot(&way, &way, task->weight)), LEAST_AIM);
        travels |= task->travel > DBL_EPSILON;
    }
    double step[MAX_ARM_JOINTS];
    bound_by_ranges(&program, positions);
    solve_freely(&program, step);
    if (ik->sweep) {
        struct near_rows near;
        near_rows_find(&near, arms, ik->sweep, positions);
        if (!avoid(&program, &near, travels, step)) {
            program.rows = arms->joint_count;
            solve(&program, 1, step);
            avoid(&program, &near, false, step);
        }
    }
    struct ik_outcome outcome = {.error = sqrt(losses)};
    for (size_t tool = 0; tool < arms->tools; tool++) {
        outcome.errors[tool] = program.tasks[tool].whole_error;
        outcome.slowed |= slow_down(ik, &program.tasks[tool], tool, velocities, step);
    }
    for (size_t i = 0; i < arms->joint_count; i++) {
        const struct arm_joint *joint = &arms->joints[i];
        const double moved = positions[joint->index] + step[i] * joint->unit;
        velocities[joint->index] = step[i] * joint->unit / ik->duration;
        positions[joint->index] = min_double(max_double(moved, joint->range[0]), joint->range[1]);
    }
    return outcome;
}
