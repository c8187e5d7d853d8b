/* The keys of `shield` that limit torque and speed, and those that say what the robot carries. */
#ifndef CONFIG_PARSER_LOAD_SECTION_H
#define CONFIG_PARSER_LOAD_SECTION_H

#include "config/parser/document.h"
#include "multibody/scene.h"
#include "planner/model/spec.h"

#define MIN_SPEED_LIMIT 1e-3

/* What is not given is 0 or NULL, but for gravity. */
struct load_values {
    double torque_scale;
    double gravity[3];
    double tool_speed;
    const struct entry *payload;
    const struct entry *link_speeds;
};

faoc_status load_section_read(const struct entry *shield, const struct load_values *values,
                              const struct planner_spec *spec, faoc_scene *scene,
                              faoc_error *error);

#endif
