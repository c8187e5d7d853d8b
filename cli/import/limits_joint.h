/* One joint of a YAML limits file, in the keys of MoveIt, ros2_control, UR or Franka. */
#ifndef CLI_IMPORT_LIMITS_JOINT_H
#define CLI_IMPORT_LIMITS_JOINT_H

#include "cli/import/joint_table.h"
#include "config/parser/document.h"

struct origin node_origin(const struct node *node);

/* Whether `node` has a key that is known for a joint. */
bool limits_joint_recognised(const struct node *node);

/* Whether `key` is known for a joint. */
bool limits_joint_knows(const char *key);

/* The joint that `name` stands for, with the table's prefix. NULL on failure. */
struct imported_joint *limits_joint_find(struct joint_table *table, const struct node *name,
                                         faoc_error *error);

/* `needs_flags` is for ros2_control, which takes a limit only if its has_..._limits is true. */
faoc_status limits_joint_read(struct joint_table *table, const struct entry *entry,
                              bool needs_flags, faoc_error *error);

#endif
