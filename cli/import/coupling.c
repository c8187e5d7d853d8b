#include "cli/import/coupling.h"

#include <math.h>

#include "base/escape.h"
#include "cli/import/reconcile.h"

/* Files round their multipliers and offsets, so two ways to one number agree only this well. */
static bool agree(double one, double other)
{
    return fabs(one - other) <= 1e-6 * fmax(1, fabs(one));
}

/* `outer`, with `inner` in the place of its joint. */
static struct relation compose(struct relation outer, struct relation inner)
{
    return (struct relation){inner.joint, outer.multiplier * inner.multiplier,
                             outer.multiplier * inner.offset + outer.offset};
}

struct relation coupling_to_leader(struct imported_joint *joint)
{
    struct relation relation = {joint, 1, 0};
    while (relation.joint->follows.joint)
        relation = compose(relation, relation.joint->follows);
    return relation;
}

bool coupling_has_follower(const struct joint_table *table, const struct imported_joint *joint)
{
    for (size_t index = 0; index < table->joint_count; index++)
        if (table->joints[index].follows.joint == joint)
            return true;
    return false;
}

void coupling_make_leader(struct imported_joint *joint)
{
    struct relation inverse = {0};
    while (joint) {
        const struct relation old = joint->follows;
        joint->follows = inverse;
        if (old.joint)
            inverse = (struct relation){joint, 1 / old.multiplier, -old.offset / old.multiplier};
        joint = old.joint;
    }
}

bool coupling_add(struct imported_joint *follower, struct relation relation)
{
    const struct relation known = coupling_to_leader(follower);
    const struct relation added = compose(relation, coupling_to_leader(relation.joint));
    if (known.joint == added.joint)
        return agree(known.multiplier, added.multiplier) && agree(known.offset, added.offset);
    coupling_make_leader(follower);
    follower->follows = relation;
    return true;
}

/* The joint's position where the quantity is `value`. Adding 0 keeps -0 out of the result. */
static double position_at(struct relation relation, double value)
{
    return (value - relation.offset) / relation.multiplier + 0.0;
}

/* The quantity's limit that becomes this limit of the joint, and the other way round. */
static enum limit counterpart(struct relation relation, enum limit limit)
{
    if (limit > LIMIT_MAX_POSITION || relation.multiplier > 0)
        return limit;
    return limit == LIMIT_MIN_POSITION ? LIMIT_MAX_POSITION : LIMIT_MIN_POSITION;
}

void relation_give_range(struct joint_table *table, struct relation relation,
                         enum authority authority, const double range[2], struct origin origin,
                         const char *remark)
{
    for (enum limit end = LIMIT_MIN_POSITION; end <= LIMIT_MAX_POSITION; end++)
        joint_give_limit(table, relation.joint, counterpart(relation, end), authority,
                         (struct sourced_value){position_at(relation, range[end]), origin, remark});
}

void relation_give_speed(struct joint_table *table, struct relation relation,
                         enum authority authority, struct sourced_value speed)
{
    speed.value = fabs(speed.value / relation.multiplier);
    joint_give_limit(table, relation.joint, LIMIT_VELOCITY, authority, speed);
}

static const char *remark_through(struct joint_table *table, const struct imported_joint *follower)
{
    return joint_table_keep(table, "through %s", escaped(follower->name).text);
}

void coupling_lock_leaders(struct joint_table *table)
{
    for (size_t index = 0; index < table->joint_count; index++) {
        struct imported_joint *follower = &table->joints[index];
        const struct relation relation = coupling_to_leader(follower);
        struct sourced_value *lock = &relation.joint->lock;
        const double position = position_at(relation, follower->lock.value);
        if (isnan(position))
            continue;
        if (isnan(lock->value))
            *lock = (struct sourced_value){position, follower->lock.origin,
                                           remark_through(table, follower)};
        else if (!agree(lock->value, position))
            import_warn(table, follower->lock.origin,
                        "joint %s is not locked at %g, as it follows %s, which is locked at %g",
                        follower->name, follower->lock.value, relation.joint->name, lock->value);
    }
}

/* What one of a follower's `limits` means for this limit of its leader. NaN if nothing. */
static struct sourced_value carry(struct relation relation, const struct sourced_value *limits,
                                  enum limit limit, const char *remark)
{
    const struct sourced_value *own = &limits[counterpart(relation, limit)];
    const double value = limit <= LIMIT_MAX_POSITION ? position_at(relation, own->value)
                                                     : own->value / fabs(relation.multiplier);
    return (struct sourced_value){isfinite(value) ? value : NAN, own->origin, remark};
}

/* Many a gripper's URDF gives a follower a range of the wrong sign, which nothing there enforces.
 */
static bool check_room(const struct joint_table *table, const struct imported_joint *follower,
                       struct relation relation)
{
    const struct sourced_value *own = relation.joint->limits;
    const struct sourced_value low = carry(relation, follower->limits, LIMIT_MIN_POSITION, NULL);
    const struct sourced_value high = carry(relation, follower->limits, LIMIT_MAX_POSITION, NULL);
    if (own[LIMIT_MIN_POSITION].value >= own[LIMIT_MAX_POSITION].value ||
        !(fmax(low.value, own[LIMIT_MIN_POSITION].value) >=
          fmin(high.value, own[LIMIT_MAX_POSITION].value)))
        return true;
    import_warn(table, (isnan(low.value) ? high : low).origin,
                "the range of joint %s is not applied, as it would need %s to be from %g to %g, "
                "which leaves that no room to move; check the signs",
                follower->name, relation.joint->name, low.value, high.value);
    return false;
}

static void narrow_leader(struct joint_table *table, struct imported_joint *follower,
                          bool take_tightest)
{
    const struct relation relation = coupling_to_leader(follower);
    struct imported_joint *leader = relation.joint;
    reconcile_files(follower, take_tightest, !isnan(leader->lock.value));
    const char *remark = remark_through(table, follower);
    const bool with_range = take_tightest || check_room(table, follower, relation);
    for (enum limit limit = with_range ? 0 : LIMIT_VELOCITY; limit <= LIMIT_DECELERATION; limit++) {
        limit_tighten(limit, &leader->tightest[limit],
                      carry(relation, follower->tightest, limit, remark));
        if (!leader->set_by_flag[limit])
            limit_tighten(limit, &leader->limits[limit],
                          carry(relation, follower->limits, limit, remark));
    }
    const struct sourced_value *envelope = &follower->limits[LIMIT_ENVELOPE_GAIN];
    if (!isnan(envelope->value))
        import_warn(table, envelope->origin,
                    "the velocity envelope of joint %s is not applied to %s, which it follows",
                    follower->name, leader->name);
}

void coupling_narrow_leaders(struct joint_table *table, bool take_tightest)
{
    for (size_t index = 0; index < table->joint_count; index++) {
        struct imported_joint *joint = &table->joints[index];
        if (joint->follows.joint && coupling_to_leader(joint).joint->chosen)
            narrow_leader(table, joint, take_tightest);
    }
}
