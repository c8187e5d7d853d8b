/*
 * An arm of capsules for any shipped robot's joints, and a judge of its distances that shares no
 * code with the shield. The arm has skew axes, a prismatic joint and a joint that mimics another.
 */
#ifndef TESTS_SUPPORT_CELL_H
#define TESTS_SUPPORT_CELL_H

#include <faoc/shield.h>

#include "config/parser/config.h"

#define CELL_MARGIN 0.005

/* Link `boneN` is driven by joint N, modulo their number. The last of them is `bone7`. */
enum {
    BONES = 8
};

/* With the model. `shield` is the rest of the text, such as "shield: {}". */
faoc_config *cell_config(const char *robot, const char *shield);

/* A shielded planner in an empty scene. At its mid-range pose, the arm is clear of itself. */
faoc_planner *cell_planner(const char *robot);

/* An upright ADD. */
faoc_scene_edit cell_obstacle(const char *name, faoc_shape shape, const double position[3],
                              const double size[3]);

/* Fails the test if the edit is refused. */
void cell_apply(faoc_scene *scene, faoc_scene_edit edit);

/* A table, a 2 mm sheet, one each of the other shapes, and a ball in the hand. */
void cell_furnish(faoc_scene *scene);

/* The ends of each bone's axis. */
void cell_bones(const faoc_planner *planner, const double *pose, double ends[BONES][2][3]);

/*
 * The least of any pair's distance less its margin, or `cap` if that is less. It reads no ALLOW,
 * and takes every held object for a sphere. A bone's depth in an obstacle is that of its deepest
 * point.
 */
double cell_room(const faoc_planner *planner, const faoc_scene *scene, const double *pose,
                 double cap);

#endif
