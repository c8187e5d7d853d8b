/* Which joints change the length of a tendon, or the distance between two parts of a model. */
#ifndef CLI_IMPORT_MJCF_LENGTHS_H
#define CLI_IMPORT_MJCF_LENGTHS_H

#include "cli/import/mjcf_reader.h"

struct mjcf_length {
    struct joint_set joints;
    struct relation relation; /* Its joint is NULL unless the length is linear in a single one. */
    double range[2];          /* Of the joint or tendon, for inheritrange. */
};

/* Makes a body, site, geom or tendon known by its name. `carrier` is the joint nearest above it. */
faoc_status mjcf_add_part(struct mjcf *mjcf, const char *kind, const struct element *element,
                          const struct imported_joint *carrier);
void mjcf_free_parts(struct mjcf *mjcf);

/* The joint of this model that the attribute names, or NULL. */
struct imported_joint *mjcf_find_joint(const struct mjcf *mjcf, const struct element *element,
                                       const char *attribute);

/* Adds the joints between two parts that attributes name. Where one is absent, it is the world. */
void mjcf_add_joints_between(const struct mjcf *mjcf, const struct element *element,
                             const char *kind, const char *one, const char *other,
                             struct joint_set *joints);

/* The tendon that the attribute names, or NULL. */
const struct element *mjcf_find_tendon(const struct mjcf *mjcf, const struct element *element,
                                       const char *attribute);

/* Adds the tendon's joints to those of `length`, and sets the rest of it. */
faoc_status mjcf_tendon_length(const struct mjcf *mjcf, const struct element *tendon,
                               struct mjcf_length *length);

#endif
