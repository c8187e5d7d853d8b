/* What needs the dynamics of one state at a time, and no workspace. <faoc/scene.h> has the rest. */
#ifndef MULTIBODY_TORQUE_H
#define MULTIBODY_TORQUE_H

#include "multibody/scene.h"

/*
 * FAOC_ERROR_ARGUMENT, naming a joint's link, if torque is limited and the robot can hold its load
 * in hardly any pose.
 */
faoc_status torque_check_load(const faoc_scene *scene, faoc_error *error);

#endif
