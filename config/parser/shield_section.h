/* The `shield` section: the margin and the obstacles. */
#ifndef CONFIG_PARSER_SHIELD_SECTION_H
#define CONFIG_PARSER_SHIELD_SECTION_H

#include "config/parser/document.h"
#include "multibody/scene.h"

/* Fills an empty scene. */
faoc_status shield_section_read(const struct entry *section, faoc_scene *scene, faoc_error *error);

#endif
