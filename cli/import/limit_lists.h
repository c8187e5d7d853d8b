/* Limits that stand in lists beside `joint_names`, as in Kinova's files, cuRobo's and an XRDF. */
#ifndef CLI_IMPORT_LIMIT_LISTS_H
#define CLI_IMPORT_LIMIT_LISTS_H

#include "cli/import/joint_table.h"
#include "config/parser/document.h"

bool limit_lists_know(const char *key);
bool limit_lists_recognised(const struct node *mapping);
faoc_status limit_lists_read(struct joint_table *table, const struct node *mapping,
                             faoc_error *error);

/* cuRobo's lock_joints, if `mapping` has them. */
faoc_status limit_lists_read_locks(struct joint_table *table, const struct node *mapping,
                                   faoc_error *error);

/* If `root` is an XRDF's, notes which joints it plans. cuMotion holds the others still. */
faoc_status limit_lists_read_cspace(struct joint_table *table, const struct node *root,
                                    faoc_error *error);

#endif
