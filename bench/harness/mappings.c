#include "bench/harness/mappings.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "bench/harness/robots.h"

const struct named_mapping NAMED_MAPPINGS[] = {
    {"linear", {0}},
    {"nested", {.direction = DIRECTION_NESTED}},
    {"identity", {.direction = DIRECTION_IDENTITY}},
    {"area", {.direction = DIRECTION_AREA}},
    {"chebyshev", {.interior_point = INTERIOR_CHEBYSHEV}},
    {"vertex_ball", {.interior_point = INTERIOR_VERTEX_BALL}},
    {"lifted_ball", {.interior_point = INTERIOR_LIFTED_BALL}},
    {"jerk_change", {.jerk_change_share = 1}},
    {"mix", {.jerk_change_share = 0.5}},
    {"nested_mix", {.direction = DIRECTION_NESTED, .jerk_change_share = 0.5}},
    {"1dpos", {.action_mode = ACTION_MODE_1D_POSITION}},
    {"1dvel", {.action_mode = ACTION_MODE_1D_VELOCITY}},
    {"1dacc", {.action_mode = ACTION_MODE_1D_ACCELERATION}},
    {"2dsoft",
     {ACTION_MODE_2D_SOFT, .soft_jerk_weight = 0.001, .soft_position_weight = 1,
      .soft_velocity_weight = 1}},
    {0},
};

const char *const KERNEL_MAPPINGS[] = {"linear", "nested", "1dpos", "1dvel",
                                       "1dacc",  "2dsoft", NULL};

struct mapping_spec mapping_named(const char *name)
{
    for (const struct named_mapping *mapping = NAMED_MAPPINGS; mapping->name; mapping++)
        if (strcmp(mapping->name, name) == 0)
            return mapping->spec;
    fprintf(stderr, "there is no mapping %s\n", name);
    abort();
}

faoc_planner *mapping_planner(struct planner_spec robot, const char *name)
{
    robot.method = mapping_named(name);
    return robot_planner(&robot);
}

void mapping_random_action(uint64_t *seed, size_t size, double *action)
{
    for (size_t i = 0; i < size; i++)
        action[i] = fmax(-1, fmin(random_between(seed, -1.5, 1.5), 1));
}
