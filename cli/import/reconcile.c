#include "cli/import/reconcile.h"

#include <math.h>

#include "base/error.h"
#include "base/text/number.h"

/* Exporters write such positions and velocities, in rad or m and s, where they know none. */
static const double placeholders[] = {1000, 1000, 100};

static void reduce(struct sourced_value *given, enum limit limit, struct sourced_value reduction)
{
    if (isnan(reduction.value) || !isfinite(given->value))
        return;
    if (limit <= LIMIT_MAX_POSITION)
        given->value += limit == LIMIT_MIN_POSITION ? reduction.value : -reduction.value;
    else
        given->value *= reduction.value;
    given->remark = reduction.remark;
}

void reconcile_files(struct imported_joint *joint, bool take_tightest, bool locked)
{
    for (enum limit limit = 0; limit < LIMIT_COUNT; limit++) {
        struct sourced_value *result = &joint->limits[limit];
        limit_tighten(limit, result, take_tightest ? joint->tightest[limit] : joint->caps[limit]);
        /* cuRobo keeps no margin for a locked joint, which is often at the end of its range. */
        if (limit < REQUIRED_LIMITS && !(locked && limit <= LIMIT_MAX_POSITION)) {
            reduce(result, limit, joint->reductions[limit]);
            reduce(&joint->tightest[limit], limit, joint->reductions[limit]);
        }
    }
}

struct place {
    char text[300];
};

static struct place place_of(struct origin origin)
{
    struct place place;
    if (origin.line)
        snprintf(place.text, sizeof place.text, "%.270s:%zu", origin.name, origin.line);
    else
        snprintf(place.text, sizeof place.text, "%.270s", origin.name);
    return place;
}

static void warn_if_looser(const struct joint_table *table, const struct imported_joint *joint,
                           enum limit limit)
{
    const struct sourced_value *result = &joint->limits[limit];
    const struct sourced_value *tightest = &joint->tightest[limit];
    if (!limit_is_tighter(limit, tightest->value, result->value))
        return;
    const bool from_flag = result->origin.line == 0;
    import_warn(table, result->origin, "joint %s: %s%s is %s, which is looser than %s in %s%s%s%s",
                joint->name, limit >= LIMIT_ENVELOPE_GAIN ? "the envelope's " : "",
                limit_keys[limit],
                isinf(result->value) ? "unlimited" : number_format(result->value).text,
                number_format(tightest->value).text, place_of(tightest->origin).text,
                tightest->remark ? ", " : "", tightest->remark ? tightest->remark : "",
                from_flag ? "" : "; --tightest takes the tighter");
}

faoc_status reconcile_check_placeholders(const struct imported_joint *joint, faoc_error *error)
{
    for (enum limit limit = LIMIT_VELOCITY + 1; limit-- > 0;) {
        const struct sourced_value *result = &joint->limits[limit];
        if (result->origin.line && isfinite(result->value) &&
            fabs(result->value) >= placeholders[limit])
            return error_set(error, FAOC_ERROR_CONFIG,
                             "%s: joint %s: %s is %g, which is likely a placeholder; give the "
                             "robot's own with %s %s=VALUE%s",
                             place_of(result->origin).text, joint->name, limit_keys[limit],
                             result->value, limit_flags[limit], joint->name,
                             limit == LIMIT_VELOCITY ? "" : ", or use --continuous");
    }
    return FAOC_OK;
}

void reconcile_warn(const struct joint_table *table, const struct imported_joint *joint)
{
    for (enum limit limit = 0; limit < LIMIT_COUNT; limit++)
        warn_if_looser(table, joint, limit);
}
