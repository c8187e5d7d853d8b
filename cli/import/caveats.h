/* What restricts a model's joints in a way that a configuration cannot hold, such as a linkage. */
#ifndef CLI_IMPORT_CAVEATS_H
#define CLI_IMPORT_CAVEATS_H

#include "cli/import/joint_table.h"

/* `subject`, such as "the range of this tendon", restricts `joints`. It is copied. */
faoc_status caveat_add(struct joint_table *table, struct origin origin, const char *subject,
                       const struct joint_set *joints, faoc_error *error);

/* Warns of each caveat that bears on a chosen joint, and of those that no actuator drives. */
void caveats_warn(struct joint_table *table);

#endif
