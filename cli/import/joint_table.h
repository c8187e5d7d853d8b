/* The joints and limits that an import has read so far, each with the file or flag it is from. */
#ifndef CLI_IMPORT_JOINT_TABLE_H
#define CLI_IMPORT_JOINT_TABLE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include <faoc/base.h>

enum {
    IMPORT_MAX_JOINTS = 1024,
    IMPORT_NAME_SIZE = 256,
};

enum limit {
    LIMIT_MIN_POSITION,
    LIMIT_MAX_POSITION,
    LIMIT_VELOCITY,
    LIMIT_ACCELERATION,
    LIMIT_JERK,
    LIMIT_DECELERATION,
    LIMIT_ENVELOPE_GAIN,
    LIMIT_ENVELOPE_OFFSET,
    LIMIT_ENVELOPE_MIN_POSITION,
    LIMIT_ENVELOPE_MAX_POSITION,
    LIMIT_COUNT,
    REQUIRED_LIMITS = LIMIT_JERK + 1,
};

/* Each limit's key, and the flag that supplies a required one. */
extern const char *const limit_keys[LIMIT_COUNT];
extern const char *const limit_flags[REQUIRED_LIMITS];

/* A file and line, or a flag and 0. */
struct origin {
    const char *name;
    size_t line;
};

struct sourced_value {
    double value; /* NaN if unknown. A position is infinite if the joint is known to have no end. */
    struct origin origin;
    const char *remark; /* For the comment beside it, or NULL. */
};

/* How a source's limit bears on those of other sources. */
enum authority {
    OVERRIDES, /* It replaces what earlier files gave. */
    CAPS,      /* No file goes beyond it, whatever their order. */
    ADVISES,   /* The robot's software does not apply it, but a looser result is warned of. */
};

/* A quantity that is `multiplier` times a joint's position, plus `offset`. NaN if not linear. */
struct relation {
    struct imported_joint *joint;
    double multiplier;
    double offset;
};

struct imported_joint {
    char name[IMPORT_NAME_SIZE];
    struct origin origin;
    struct sourced_value limits[LIMIT_COUNT];
    struct sourced_value caps[LIMIT_COUNT];
    struct sourced_value tightest[LIMIT_COUNT];       /* Of all that the files gave. */
    struct sourced_value reductions[REQUIRED_LIMITS]; /* A position's margin, or a rate's factor. */
    struct sourced_value lock;                        /* Where it is held still. */
    bool set_by_flag[LIMIT_COUNT]; /* By one that names the joint, and so has the last word. */
    size_t model; /* The number of the latest URDF or MJCF that has it, from 1; or 0. */
    const struct imported_joint *parent; /* The next towards the base, or NULL. */
    struct relation follows;             /* Its position in terms of another's; see coupling.h. */
    bool prismatic;
    bool passive;   /* Its model has actuators, and none of them moves it. */
    bool in_cspace; /* An XRDF lists it among the joints to plan. */
    bool chosen;
    const char *unsupported_type; /* Why it cannot be planned, such as "fixed", or NULL. */
};

/* By their places in the table. */
struct joint_set {
    uint64_t bits[IMPORT_MAX_JOINTS / 64];
};

/* See caveats.h. */
struct caveat {
    struct origin origin;
    const char *subject;
    struct joint_set joints;
};

struct joint_table {
    FILE *messages;
    const char *prefix;       /* Goes before the joint names of limit files. */
    size_t models;            /* XML files read so far. */
    const char *model_format; /* "URDF" or "MJCF", once such a file has had a joint. */
    struct origin cspace;     /* That of the latest XRDF; without a name if there is none. */
    struct kept_text *kept;
    size_t caveat_count;
    struct caveat *caveats;
    size_t joint_count;
    struct imported_joint joints[IMPORT_MAX_JOINTS];
    size_t chosen_count;
    struct imported_joint *chosen[IMPORT_MAX_JOINTS];
};

/* Empties the table, and frees what it has kept. */
void joint_table_clear(struct joint_table *table);

/* Formats text that lasts as long as the table's joints. NULL if memory runs out. */
__attribute__((format(printf, 2, 3))) const char *joint_table_keep(struct joint_table *table,
                                                                   const char *format, ...);

struct imported_joint *joint_table_find(struct joint_table *table, const char *name);

/* Finds the joint, or adds it. Returns NULL on failure. */
struct imported_joint *joint_table_find_or_add(struct joint_table *table, const char *prefix,
                                               const char *name, struct origin origin,
                                               faoc_error *error);

/* The same for a joint of the model that is being read, which may define it only once. */
struct imported_joint *joint_table_define(struct joint_table *table, const char *format,
                                          const char *name, struct origin origin,
                                          faoc_error *error);

void joint_set_add(struct joint_set *set, const struct joint_table *table,
                   const struct imported_joint *joint);
void joint_set_unite(struct joint_set *set, const struct joint_set *other);
bool joint_set_has(const struct joint_set *set, size_t index);

/* False if either is NaN. */
bool limit_is_tighter(enum limit limit, double one, double other);

/* Replaces `current` if it is unknown, or if `other` is tighter. */
void limit_tighten(enum limit limit, struct sourced_value *current, struct sourced_value other);

/* NaN is no limit. Nor is a rate limit that is not positive, which is warned of. */
void joint_give_limit(struct joint_table *table, struct imported_joint *joint, enum limit limit,
                      enum authority authority, struct sourced_value given);
void joint_give_soft_limits(struct joint_table *table, struct imported_joint *joint,
                            enum authority authority, const double range[2], struct origin origin);

/* NaN is no lock. */
void joint_lock(const struct joint_table *table, struct imported_joint *joint, double position,
                struct origin origin);

void joint_make_continuous(struct imported_joint *joint, struct origin origin);

/* Franka's position_based_velocity_limits, which count from the joint's present range. */
void joint_set_franka_envelope(struct joint_table *table, struct imported_joint *joint,
                               double deceleration, double offset, struct origin origin);

__attribute__((format(printf, 3, 4))) void
import_warn(const struct joint_table *table, struct origin origin, const char *format, ...);

/* Puts the file and line before the message of an error. */
void origin_locate(struct origin origin, faoc_error *error);

/* Whether `text` holds a substitution of xacro's or of a launch file's. */
bool is_xacro(const char *text);

#endif
