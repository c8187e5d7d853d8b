/* The `model` section: the robot's links, joints, inertias and shapes. */
#ifndef CONFIG_PARSER_MODEL_SECTION_H
#define CONFIG_PARSER_MODEL_SECTION_H

#include "config/parser/document.h"
#include "multibody/tree.h"
#include "planner/model/spec.h"

/* Fills an empty tree. `spec` has the joints that may drive its links. */
faoc_status model_section_read(const struct entry *section, const struct planner_spec *spec,
                               struct tree *tree, faoc_error *error);

/* The link that a scalar names. An error begins with `title`, and suggests a name. */
faoc_status model_find_link(const struct tree *tree, const struct node *name, const char *title,
                            size_t *link, faoc_error *error);

#endif
