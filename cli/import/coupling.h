/* Joints that move as one, by a URDF's <mimic> or an MJCF's equality. Only their leader is planned.
 */
#ifndef CLI_IMPORT_COUPLING_H
#define CLI_IMPORT_COUPLING_H

#include "cli/import/joint_table.h"

/* The position of `joint` in terms of its leader's. One that follows none is its own leader. */
struct relation coupling_to_leader(struct imported_joint *joint);

bool coupling_has_follower(const struct joint_table *table, const struct imported_joint *joint);

/* Makes `joint` the leader of all that are coupled with it. */
void coupling_make_leader(struct imported_joint *joint);

/* Returns false, and changes nothing, if the two are coupled already in another way. */
bool coupling_add(struct imported_joint *follower, struct relation relation);

/* Limits the related joint so that the quantity stays in `range`, or its speed below `speed`. */
void relation_give_range(struct joint_table *table, struct relation relation,
                         enum authority authority, const double range[2], struct origin origin,
                         const char *remark);
void relation_give_speed(struct joint_table *table, struct relation relation,
                         enum authority authority, struct sourced_value speed);

/* Locks the leader of each joint that is locked. */
void coupling_lock_leaders(struct joint_table *table);

/* Narrows each chosen joint's limits to what its followers allow, but for those that a flag set. */
void coupling_narrow_leaders(struct joint_table *table, bool take_tightest);

#endif
