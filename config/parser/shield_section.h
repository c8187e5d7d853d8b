/* The `shield` section: the margin, the obstacles, and the limits on torque and speed. */
#ifndef CONFIG_PARSER_SHIELD_SECTION_H
#define CONFIG_PARSER_SHIELD_SECTION_H

#include "config/parser/document.h"
#include "multibody/scene.h"
#include "planner/model/spec.h"

/* Fills an empty scene. */
faoc_status shield_section_read(const struct entry *section, const struct planner_spec *spec,
                                faoc_scene *scene, faoc_error *error);

#endif
