#include "multibody/broad_phase.h"

#include "base/minmax.h"

/* The work of a solid's boxes, of a test of two whole boxes, and of one of those at each pose. */
enum {
    ENCLOSE_WORK = 20,
    BOX_WORK = 2,
    STEPS_WORK = 10,
};

struct broad_phase {
    struct sweep *sweep;
    double range;
    pair_visitor *visit;
    void *context;
    long work;
};

/* The boxes' gap is a lower bound on the signed distance of all that they hold. */
static bool boxes_within(const struct aabb *one, const struct aabb *other, double distance)
{
    double gap = -INFINITY;
    for (int axis = 0; axis < 3; axis++)
        gap = max_double(gap, max_double(one->low[axis] - other->high[axis],
                                         other->low[axis] - one->high[axis]));
    return !(gap > distance);
}

static const struct aabb *box_of(const struct sweep *sweep, size_t solid)
{
    const size_t shapes = sweep->scene->tree->shape_count;
    if (solid < shapes || sweep->scene->obstacles[solid - shapes].solid.body != 0)
        return &sweep->boxes[solid];
    return &sweep->scene->obstacles[solid - shapes].bounds;
}

/* Those of an obstacle that cannot move are written only when they are needed. */
static const struct pose_boxes *pose_boxes_of(const struct sweep *sweep, size_t solid)
{
    const struct aabb *box = box_of(sweep, solid);
    if (box == &sweep->boxes[solid])
        return &sweep->pose_boxes[solid];
    struct pose_boxes *fixed =
        &sweep->pose_boxes[sweep->scene->tree->shape_count + FAOC_MAX_OBSTACLES];
    for (int axis = 0; axis < 3; axis++) {
        for (size_t pose = 0; pose < SWEEP_POSES; pose++) {
            fixed->ahead[axis].at[pose] = box->high[axis];
            fixed->behind[axis].at[pose] = -box->low[axis];
        }
    }
    return fixed;
}

static void offer(struct broad_phase *phase, size_t first, size_t second, double margin)
{
    const struct pair pair = {{(uint16_t)first, (uint16_t)second}, margin};
    const struct sweep *sweep = phase->sweep;
    const unsigned steps = sweep->kernel->near_steps(
        &sweep->pose_boxes[first], pose_boxes_of(sweep, second), margin + phase->range);
    phase->work += STEPS_WORK;
    if (steps && (!pair_chain(sweep, &pair, 0)->still || !pair_chain(sweep, &pair, 1)->still))
        phase->range = phase->visit(phase->context, &pair, steps);
}

static void meet_shapes(struct broad_phase *phase, size_t solid, const struct index_set *shapes,
                        double margin)
{
    const struct sweep *sweep = phase->sweep;
    const struct aabb *box = box_of(sweep, solid);
    for (size_t first = 0; first < sweep->scene->tree->shape_count; first += 64) {
        for (uint64_t bits = shapes->words[first / 64]; bits; bits &= bits - 1) {
            const size_t shape = first + (size_t)__builtin_ctzll(bits);
            phase->work += BOX_WORK;
            if (boxes_within(&sweep->boxes[shape], box, margin + phase->range))
                offer(phase, shape, solid, margin);
        }
    }
}

/* A margin of an obstacle's own goes before the scene's, and the greater of two such. */
static double margin_between(const struct obstacle *one, const struct obstacle *other)
{
    if ((one->added.flags ^ other->added.flags) & FAOC_EDIT_OWN_MARGIN)
        return one->added.flags & FAOC_EDIT_OWN_MARGIN ? one->margin : other->margin;
    return max_double(one->margin, other->margin);
}

static void meet_obstacles(struct broad_phase *phase, size_t held)
{
    const struct sweep *sweep = phase->sweep;
    const struct obstacle *obstacles = sweep->scene->obstacles;
    const size_t shapes = sweep->scene->tree->shape_count;
    for (size_t other = 0; other < sweep->scene->count; other++) {
        const size_t body = obstacles[other].solid.body;
        const bool before = other < held;
        phase->work += BOX_WORK;
        if (body == obstacles[held].solid.body || (body != 0 && !before) ||
            index_set_has(&obstacles[before ? held : other].earlier, before ? other : held))
            continue;
        const double margin = margin_between(&obstacles[held], &obstacles[other]);
        if (boxes_within(box_of(sweep, shapes + held), box_of(sweep, shapes + other),
                         margin + phase->range))
            offer(phase, shapes + held, shapes + other, margin);
    }
}

/* Returns a box around all the robot's shapes. */
static struct aabb enclose_shapes(struct sweep *sweep)
{
    const struct tree *tree = sweep->scene->tree;
    struct aabb all = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    for (size_t i = 0; i < tree->shape_count; i++) {
        const struct aabb box =
            sweep->kernel->enclose(sweep, &tree->shapes[i].solid, &sweep->pose_boxes[i]);
        sweep->boxes[i] = box;
        for (int axis = 0; axis < 3; axis++) {
            all.low[axis] = min_double(all.low[axis], box.low[axis]);
            all.high[axis] = max_double(all.high[axis], box.high[axis]);
        }
    }
    return all;
}

long broad_phase(struct sweep *sweep, double range, pair_visitor *visit, void *context)
{
    const faoc_scene *scene = sweep->scene;
    const size_t shapes = scene->tree->shape_count;
    struct broad_phase phase = {sweep, range, visit, context,
                                (long)(ENCLOSE_WORK * shapes + BOX_WORK * scene->count)};
    const struct aabb robot = enclose_shapes(sweep);
    for (size_t i = 0; i < scene->count && phase.range > -INFINITY; i++) {
        const struct obstacle *obstacle = &scene->obstacles[i];
        if (obstacle->solid.body != 0) {
            sweep->boxes[shapes + i] =
                sweep->kernel->enclose(sweep, &obstacle->solid, &sweep->pose_boxes[shapes + i]);
            meet_obstacles(&phase, i);
        }
        if (boxes_within(&robot, box_of(sweep, shapes + i), obstacle->margin + phase.range))
            meet_shapes(&phase, shapes + i, &obstacle->partners, obstacle->margin);
    }
    for (size_t i = 0; i < shapes && phase.range > -INFINITY; i++)
        meet_shapes(&phase, i, &scene->tree->shapes[i].partners, scene->self_margin);
    return phase.work;
}
