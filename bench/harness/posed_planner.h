/* A planner from a program's arguments. */
#ifndef BENCH_HARNESS_POSED_PLANNER_H
#define BENCH_HARNESS_POSED_PLANNER_H

#include <stdio.h>
#include <stdlib.h>

#include <faoc/config.h>
#include <faoc/planner.h>

/* `pose` has a number for each joint, with spaces between. It exits if it fails. */
static inline faoc_planner *posed_planner(const char *path, char *pose)
{
    faoc_error error;
    faoc_config *config = faoc_config_load(path, &error);
    faoc_planner *planner = config ? faoc_planner_create(config, &error) : NULL;
    faoc_config_destroy(config);
    faoc_state states[FAOC_MAX_JOINTS] = {{0}};
    for (size_t joint = 0; planner && joint < faoc_planner_joints(planner); joint++)
        states[joint].position = strtod(pose, &pose);
    if (planner && faoc_planner_reset(planner, states, &error) == FAOC_OK)
        return planner;
    fprintf(stderr, "%s\n", error.message);
    exit(1);
}

#endif
