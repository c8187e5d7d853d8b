/* What the parts of the MJCF reader share. */
#ifndef CLI_IMPORT_MJCF_READER_H
#define CLI_IMPORT_MJCF_READER_H

#include "cli/import/mjcf_defaults.h"

struct mjcf_joint {
    double range[2];  /* For inheritrange. MuJoCo converts degrees only if it is limited. */
    double reference; /* In rad or m. */
};

struct mjcf {
    struct joint_table *table;
    struct mjcf_defaults defaults;
    bool radians;
    bool autolimits;
    size_t joint_count;
    struct mjcf_joint joints[IMPORT_MAX_JOINTS]; /* In the table's order. */
    void *parts;                                 /* See mjcf_lengths.h. */
    faoc_error *error;
};

/* The equalities, and then the ranges of tendons. */
faoc_status mjcf_read_constraints(struct mjcf *mjcf, const struct element *model);

/* The limits of servos, and which joints are driven. It needs the equalities. */
faoc_status mjcf_read_actuators(struct mjcf *mjcf, const struct element *model);

#endif
