/* The stages of an import: read the files, choose joints, apply the flags, write the result. */
#ifndef CLI_IMPORT_IMPORT_H
#define CLI_IMPORT_IMPORT_H

#include "cli/common/options.h"
#include "cli/import/joint_table.h"

/* Reads a file in any format, through xacro if it needs that. `path` must outlive the table. */
faoc_status import_file(struct joint_table *table, const char *path,
                        const struct arguments *arguments, faoc_error *error);

/* The same for UTF-8 text, which is refused if it needs xacro. `name` is for messages and comments.
 */
faoc_status import_text(struct joint_table *table, const char *text, const char *name,
                        bool *needs_xacro, faoc_error *error);

/* `names` has commas between names or patterns. NULL chooses every joint that can be planned. */
faoc_status import_choose(struct joint_table *table, const char *names, faoc_error *error);

/* Warns if a chosen joint comes before one that carries it. */
void import_check_order(const struct joint_table *table);

/* Prints the --joints that chooses these, ready for a shell. */
void import_print_joints_flag(FILE *stream, const struct imported_joint *const *joints,
                              size_t count);

/* Settles the files' limits, applies the flags, and fails if a chosen joint still lacks one. */
faoc_status import_complete(struct joint_table *table, const struct arguments *arguments,
                            faoc_error *error);

/* Writes the configuration, and nothing unless it loads. */
faoc_status import_write(const struct joint_table *table, const struct arguments *arguments,
                         FILE *stream, faoc_error *error);

#endif
