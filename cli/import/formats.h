/* The reader of each format. Each adds what its file says to the table. */
#ifndef CLI_IMPORT_FORMATS_H
#define CLI_IMPORT_FORMATS_H

#include "cli/import/xml.h"

#define KNOWN_FORMATS                                                                              \
    "give a URDF, xacro or MJCF file, or the joint limits of MoveIt, ros2_control, Universal "     \
    "Robots, Franka, Kinova or cuRobo, or an XRDF"

/* Fails, and names the place, if a xacro macro or substitution could hide a joint or a limit. */
faoc_status urdf_check_expanded(const struct element *robot, faoc_error *error);
faoc_status urdf_read(struct joint_table *table, const struct element *robot, faoc_error *error);

/* The <ros2_control> sections of a URDF. */
faoc_status ros2_control_read(struct joint_table *table, const struct element *robot,
                              faoc_error *error);

/* Replaces each <include> with what its file holds. */
faoc_status mjcf_include_files(struct joint_table *table, struct xml_tree *tree,
                               struct element *model, faoc_error *error);
faoc_status mjcf_read(struct joint_table *table, const struct element *model, faoc_error *error);

/* Any of the YAML formats. */
faoc_status limits_file_read(struct joint_table *table, const char *text, const char *name,
                             faoc_error *error);

#endif
