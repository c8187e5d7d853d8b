/*
 * Along any one direction, the gap between two convex solids is a lower bound on their distance.
 * Were each point to move straight from one pose to the next, that gap would be concave in time,
 * and so least at an end. The sweep bounds how far points sag from such straight lines. So a step
 * is clear if one direction has enough gap at both of its ends. Steps that are not are split, and
 * swept again for the pairs that need it. Each split leaves a forty-ninth of the sag.
 */
#include "planner/shield/clearance.h"

#include "base/minmax.h"
#include "multibody/broad_phase.h"
#include "multibody/distance.h"

enum {
    MAX_SPLITS = 9,
    /* The work of a sweep for each body, and of one pair's gaps. */
    BODY_WORK = 100,
    GAPS_WORK = 40,
};

/* GJK ends once its direction has all but this share of the room that the best one has. */
#define ROOM_SHARE 0.5

/* In metres. A step with more sag is split without a search for a direction. */
#define HOPELESS_SAG 0.2

/* One pair in one sweep. */
struct pair_check {
    union by_pose floors;
    union by_pose sags;
    struct open_pair *open;
    unsigned queried; /* A bit for each pose at which GJK has run. */
    double deepest;   /* The least room at those, if it is negative. */
    struct violation violation;
};

static void add_violation(struct clearance *check, struct violation violation)
{
    if (check->violation_count < MAX_VIOLATIONS)
        check->violations[check->violation_count++] = violation;
}

/* What cannot be shown counts as a violation, at the end of the pair's first open step. */
static void give_up(struct clearance *check, const struct open_pair *open, struct time_span span)
{
    const double time = span_time(span, (size_t)__builtin_ctz(open->steps) + 1);
    if (check->violation_count == 0)
        add_violation(check,
                      (struct violation){open->pair, time, open->floor, open->direction, true});
}

static void set_floors(const struct clearance *check, struct pair_check *pair)
{
    for (size_t pose = 0; pose < SWEEP_POSES; pose++) {
        const double early = 1 - (span_time(check->span, pose) - check->task->span.from);
        pair->floors.at[pose] = pair->open->floor - pair->open->dip * max_double(early, 0);
    }
}

static void begin_pair(const struct clearance *check, struct open_pair *open,
                       struct pair_check *pair)
{
    const struct chain_bounds *first = pair_chain(&check->sweep, &open->pair, 0);
    const struct chain_bounds *second = pair_chain(&check->sweep, &open->pair, 1);
    pair->open = open;
    pair->queried = 0;
    pair->deepest = 0;
    for (size_t part = 0; part < SWEEP_PARTS; part++)
        pair->sags.parts[part] = first->sag.parts[part] + second->sag.parts[part];
}

/*
 * Closes the steps that the pair's direction shows to be clear. With room a and b at its ends, a
 * step is clear if (1 - u) a + u b >= 4 u (1 - u) sag for all u, or (sqrt a + sqrt b)^2 >= 4 sag.
 */
static void close_steps(struct clearance *check, struct pair_check *pair, bool boxes)
{
    struct open_pair *open = pair->open;
    union by_pose gaps;
    check->sweep.kernel->gaps(&check->sweep, &open->pair, open->direction, boxes, &gaps);
    check->task->budget -= GAPS_WORK;
    for (int side = 0; side < 2 && !boxes; side++)
        check->task->budget -=
            (long)scene_solid(check->sweep.scene, open->pair.solids[side])->shape.count;
    for (size_t step = 0; step < SWEEP_STEPS; step++) {
        const double before = gaps.at[step] - pair->floors.at[step];
        const double after = gaps.at[step + 1] - pair->floors.at[step + 1];
        const double lack = 4 * pair->sags.at[step] - before - after;
        const bool clear =
            (before >= 0) & (after >= 0) & ((lack <= 0) | (lack * lack <= 4 * before * after));
        open->steps &= ~((unsigned)clear << step);
    }
}

static struct separation measure(struct clearance *check, struct open_pair *open, size_t pose,
                                 double threshold, double share)
{
    const struct separation separation =
        distance_between(&check->sweep, &open->pair,
                         (struct distance_query){pose, open->direction, threshold, share});
    check->task->budget -= (long)separation.work;
    if (!separation.unmeasured)
        open->direction = separation.direction;
    return separation;
}

static void query_pose(struct clearance *check, struct pair_check *pair, size_t pose)
{
    struct open_pair *open = pair->open;
    const double floor = pair->floors.at[pose];
    const struct separation separation = measure(check, open, pose, floor, ROOM_SHARE);
    pair->queried |= 1U << pose;
    if (separation.upper >= floor) {
        close_steps(check, pair, false);
    } else if (separation.lower - floor < pair->deepest) {
        pair->deepest = separation.lower - floor;
        pair->violation = (struct violation){open->pair, span_time(check->span, pose), open->floor,
                                             open->direction, false};
    }
}

/* Tries the best direction at each end of the open steps. Those that stay open are to be split. */
static void finish_pair(struct clearance *check, struct pair_check *pair)
{
    const struct open_pair *open = pair->open;
    for (size_t step = 0; step < SWEEP_STEPS && check->task->budget > 0; step++) {
        if (pair->sags.at[step] > HOPELESS_SAG)
            continue;
        for (size_t pose = step + 2; pose-- > step;)
            if ((open->steps >> step & 1) && !(pair->queried >> pose & 1))
                query_pose(check, pair, pose);
    }
    if (pair->deepest < 0)
        add_violation(check, pair->violation);
    else if (open->steps && check->open_count < MAX_OPEN_PAIRS && check->task->budget > 0)
        check->open[check->open_count++] = *open;
    else if (open->steps)
        give_up(check, open, check->span);
}

/*
 * Lowers the floor of a pair that starts below it, and returns the room at the start. The upper
 * bound chooses the floor, so that a search which ends early cannot lower it. The dip lets a pair
 * that starts right on its floor be shown to leave it. Plans begin only at knots, where it is gone.
 */
static double find_floor(struct clearance *check, struct open_pair *open)
{
    const double enough = open->floor + STANDOFF;
    if (measure(check, open, 0, enough, ROOM_SHARE).lower >= enough)
        return STANDOFF;
    const struct separation start = measure(check, open, 0, 0, 0);
    const double below = open->floor - start.upper - FLOOR_ALLOWANCE / 2;
    if (below > 0 && !check->task->leeway) {
        open->floor -= ceil(below / FLOOR_SPACING) * FLOOR_SPACING;
        open->dip += max_double(open->floor - start.lower, 0);
    }
    return start.lower - open->floor;
}

/* Between the first of the steps and the last. */
static size_t middle_pose(unsigned steps)
{
    return (size_t)(__builtin_ctz(steps) + 32 - __builtin_clz(steps)) / 2;
}

static double check_new_pair(void *context, const struct pair *solids, unsigned steps)
{
    struct clearance *check = context;
    const struct sweep *sweep = &check->sweep;
    const double spread =
        pair_chain(sweep, solids, 0)->spread + pair_chain(sweep, solids, 1)->spread;
    const size_t body = pair_body(sweep->scene, solids, 1);
    const size_t other = body ? body : TREE_MAX_LINKS + (size_t)solids->solids[1];
    struct hint *hint = &check->hints[pair_body(sweep->scene, solids, 0)];
    const bool hinted = hint->other == other;
    struct open_pair open = {
        *solids, hinted ? hint->direction : distance_guess(sweep, solids, middle_pose(steps)),
        solids->margin + 2 * FLOOR_ALLOWANCE + spread, FLOOR_ALLOWANCE, steps};
    check->task->budget -= GAPS_WORK;
    if (check->task->budget <= 0) {
        give_up(check, &open, check->span);
        return -INFINITY;
    }
    struct pair_check pair;
    begin_pair(check, &open, &pair);
    for (size_t part = 0; part < SWEEP_PARTS; part++)
        pair.floors.parts[part] = lanes_all(open.floor + STANDOFF);
    close_steps(check, &pair, true);
    if (open.steps) {
        const bool starts_near = open.steps & 1;
        const double room = starts_near ? find_floor(check, &open) : STANDOFF;
        set_floors(check, &pair);
        if (check->task->standoff)
            pair.floors.at[SWEEP_STEPS] +=
                max_double(min_double(room, STANDOFF) - FLOOR_ALLOWANCE, 0);
        pair.queried = starts_near;
        close_steps(check, &pair, false);
        finish_pair(check, &pair);
    }
    *hint = (struct hint){other, open.direction};
    return check->violation_count < MAX_VIOLATIONS ? 2 * FLOOR_ALLOWANCE + STANDOFF : -INFINITY;
}

static void sweep_span(struct clearance *check, struct time_span span)
{
    struct sweep *sweep = &check->sweep;
    const struct clearance_task *task = check->task;
    check->span = span;
    for (size_t joint = 0; joint < task->motion->joints; joint++) {
        motion_sweep(task->motion, joint, span, &sweep->joints[joint]);
        if (task->leeway && task->leeway[joint] > 0) {
            sweep->joints[joint].leeway = task->leeway[joint];
            sweep->joints[joint].still = false;
        }
    }
    sweep->kernel->place(sweep);
    sweep->kernel->bound(sweep);
    check->task->budget -=
        (long)(BODY_WORK * sweep->scene->tree->body_count + 2 * sweep->scene->tree->chain_entries);
}

static void check_open_pair(struct clearance *check, struct open_pair open)
{
    struct pair_check pair;
    open.steps = ALL_STEPS;
    begin_pair(check, &open, &pair);
    set_floors(check, &pair);
    close_steps(check, &pair, false);
    finish_pair(check, &pair);
}

/* Settles the pairs from `first` on, which a sweep of `span` has left open. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than MAX_SPLITS. */
static void split_steps(struct clearance *check, struct time_span span, size_t first, int splits)
{
    const size_t end = check->open_count;
    for (size_t step = 0; step < SWEEP_STEPS && check->violation_count == 0; step++) {
        const struct time_span part = {span_time(span, step), span_time(span, step + 1)};
        bool swept = false;
        for (size_t i = first; i < end; i++) {
            if (!(check->open[i].steps >> step & 1))
                continue;
            if (splits == MAX_SPLITS || check->task->budget <= 0) {
                give_up(check, &check->open[i], span);
                return;
            }
            if (!swept)
                sweep_span(check, part);
            swept = true;
            check_open_pair(check, check->open[i]);
        }
        if (check->open_count > end)
            split_steps(check, part, end, splits + 1);
        check->open_count = end;
    }
}

bool clearance_check(struct clearance *check, struct clearance_task *task)
{
    check->task = task;
    check->violation_count = check->open_count = 0;
    if (!(task->span.to > task->span.from))
        return true;
    sweep_span(check, task->span);
    for (size_t body = 0; body < check->sweep.scene->tree->body_count; body++)
        check->hints[body].other = 0;
    const long work =
        broad_phase(&check->sweep, 2 * FLOOR_ALLOWANCE + STANDOFF, check_new_pair, check);
    task->budget -= work;
    split_steps(check, task->span, 0, 0);
    return check->violation_count == 0;
}
