#include "bench/harness/robots.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/random.h"
#include "config/parser/config.h"
#include "planner/core/planner.h"

static void give_up(const faoc_error *error)
{
    fprintf(stderr, "%s\n", error->message);
    abort();
}

struct planner_spec robot_from_file(const char *path)
{
    faoc_error error;
    faoc_config *config = faoc_config_load(path, &error);
    if (!config)
        give_up(&error);
    const struct planner_spec spec = config->planner;
    faoc_config_destroy(config);
    return spec;
}

struct planner_spec robot_of_one_joint(double min_position, double max_position, double velocity,
                                       double acceleration, double jerk)
{
    struct planner_spec spec = {
        .rate = 1000, .interval_ticks = 8, .intervals = 4, .joint_count = 1};
    spec.joints[0] = (struct joint_spec){.name = "joint",
                                         .min_position = min_position,
                                         .max_position = max_position,
                                         .max_velocity = velocity,
                                         .max_acceleration = acceleration,
                                         .max_jerk = jerk};
    return spec;
}

static double log_uniform(uint64_t *seed, double low, double high)
{
    return exp(random_between(seed, log(low), log(high)));
}

static void add_envelope(struct joint_spec *joint, uint64_t *seed)
{
    const double speed = joint->max_velocity;
    const double gain = joint->max_acceleration * log_uniform(seed, 0.3, 5);
    const double beyond = random_between(seed, 0, 0.02) * speed * speed / gain;
    joint->envelope =
        (struct velocity_envelope){gain, speed * random_between(seed, 0.03, 0.15),
                                   joint->min_position - beyond, joint->max_position + beyond};
}

/* The limits are drawn in the planner's units, in which the range is stated. */
static struct planner_spec any_robot(uint64_t *seed)
{
    const double rate = round(log_uniform(seed, SPEC_MIN_RATE, SPEC_MAX_RATE));
    const double ticks = ceil(rate * log_uniform(seed, 0.001, 0.032));
    const double interval = ticks / rate;
    const double jerk = log_uniform(seed, 0.1, 1e7);
    const double unit = jerk * interval * interval * interval;
    const double half_range = unit * log_uniform(seed, 0.1, 1e9);
    const double centre = random_below(seed, 2) ? 0 : unit * log_uniform(seed, 1, 1e9);
    const double velocity = unit / interval * log_uniform(seed, 0.25, 20000);
    const double acceleration = jerk * interval * log_uniform(seed, 0.5, 1000);
    struct planner_spec spec =
        robot_of_one_joint(centre - half_range, centre + half_range, velocity, acceleration, jerk);
    spec.rate = rate;
    spec.interval_ticks = (size_t)ticks;
    spec.intervals =
        SPEC_MIN_INTERVALS + random_below(seed, FAOC_MAX_INTERVALS - SPEC_MIN_INTERVALS + 1);

    struct joint_spec *joint = &spec.joints[0];
    const uint64_t kind = random_below(seed, 10);
    if (kind == 0) {
        joint->min_position = -INFINITY;
        joint->max_position = INFINITY;
    } else if (kind == 1) {
        joint->max_acceleration = jerk * interval / 2;
        joint->max_jerk = 1000 * jerk;
    } else if (kind == 2) {
        add_envelope(joint, seed);
    }
    return spec;
}

struct planner_spec robot_at_random(uint64_t *seed)
{
    struct planner_spec spec = any_robot(seed);
    while (spec_check_joint(&spec, 0, NULL) != FAOC_OK)
        spec = any_robot(seed);
    return spec;
}

faoc_planner *robot_planner(const struct planner_spec *spec)
{
    faoc_error error;
    faoc_planner *planner = planner_create(spec, NULL, NULL, &error);
    if (!planner)
        give_up(&error);
    return planner;
}

faoc_state robot_boundary_state(const faoc_planner *planner, size_t joint, uint64_t *seed)
{
    const struct joint_model *model = &planner->robot->joints[joint];
    const struct terminal_set *set = &model->terminal_set;
    double state[AXES] = {0};
    if (model->limits.locked)
        return joint_limits_restore(&model->limits, state);
    for (uint64_t mixed = 1 + random_below(seed, 3); mixed > 0; mixed--) {
        const double *vertex = set->vertices[random_below(seed, set->vertex_count)];
        const double weight = random_between(seed, -1, 1);
        for (int axis = 0; axis < AXES; axis++)
            state[axis] += weight * vertex[axis];
    }
    double scale = INFINITY;
    for (size_t i = 0; i < set->facet_count; i++) {
        const struct slab *slab = &set->facets[i].slab;
        scale = fmin(scale, slab->bound / fabs(slab_height(slab, state)));
    }
    for (int axis = 0; axis < AXES; axis++)
        state[axis] *= isinf(scale) ? 0 : scale;
    return joint_limits_restore(&model->limits, state);
}

double robot_rest_position(const faoc_planner *planner, size_t joint, uint64_t *seed)
{
    const struct joint_model *model = &planner->robot->joints[joint];
    double range[2];
    joint_model_rest_range(model, range);
    if (isinf(range[0]))
        return random_between(seed, -1000, 1000) * model->limits.unit[POSITION];
    return random_below(seed, 4) ? random_between(seed, range[0], range[1])
                                 : range[random_below(seed, 2)];
}

double robot_outside_position(const faoc_planner *planner, size_t joint, uint64_t *seed)
{
    const struct joint_model *model = &planner->robot->joints[joint];
    if (joint_limits_are_continuous(&model->limits))
        return 0;
    double range[2];
    joint_model_rest_range(model, range);
    const size_t side = random_below(seed, 2);
    const double furthest = model->limits.start_range[side];
    const double choices[] = {model->limits.range[side], furthest,
                              range[side] + (furthest - range[side]) * log_uniform(seed, 1e-12, 1),
                              range[side] + (furthest - range[side]) * random_between(seed, 0, 1)};
    return choices[random_below(seed, sizeof choices / sizeof *choices)];
}
