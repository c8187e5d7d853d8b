/* Where sources disagree, a limit never loosens in silence. */
#ifndef CLI_IMPORT_RECONCILE_H
#define CLI_IMPORT_RECONCILE_H

#include "cli/import/joint_table.h"

/* Makes each limit the files' last word within its cap, or else the tightest that any gave. */
void reconcile_files(struct imported_joint *joint, bool take_tightest, bool locked);

/* Warns of each limit that is looser than a source has it. */
void reconcile_warn(const struct joint_table *table, const struct imported_joint *joint);

/* Fails, with the flag to give, if a limit is so large that it probably stands for "unknown". */
faoc_status reconcile_check_placeholders(const struct imported_joint *joint, faoc_error *error);

#endif
