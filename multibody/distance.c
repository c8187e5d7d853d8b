#include "multibody/distance.h"

#include "multibody/broad_phase.h"
#include "multibody/epa.h"
#include "multibody/gjk.h"
#include "multibody/kinematics.h"

static struct transform ancestor_frame(const struct sweep *sweep, const struct pair *pair,
                                       size_t pose)
{
    return sweep_frame(sweep, pair_ancestor(sweep->scene, pair), pose);
}

static void begin_difference(struct difference *difference, const struct sweep *sweep,
                             const struct pair *pair, size_t pose)
{
    difference->kernel = sweep->kernel;
    for (int side = 0; side < 2; side++) {
        const struct solid *solid = scene_solid(sweep->scene, pair->solids[side]);
        difference->shapes[side] = &solid->shape;
        difference->frames[side] = sweep_frame(sweep, solid->body, pose);
    }
}

static struct vec3 nearest_in_box(const struct difference *difference, int side, struct vec3 point)
{
    const struct transform *frame = &difference->frames[side];
    return transform_point(
        frame, convex_nearest_in_box(difference->shapes[side], transform_point_back(frame, point)));
}

/* Projects from one box to the other and back. If they overlap, their centres have to serve. */
struct vec3 distance_guess(const struct sweep *sweep, const struct pair *pair, size_t pose)
{
    struct difference difference;
    begin_difference(&difference, sweep, pair, pose);
    const struct convex *second = difference.shapes[1];
    if (second->half_space)
        return second->box.axes[2];
    const struct vec3 centre =
        transform_point(&difference.frames[0], difference.shapes[0]->box.origin);
    const struct vec3 on_first =
        nearest_in_box(&difference, 0, nearest_in_box(&difference, 1, centre));
    struct vec3 apart = vec3_sub(on_first, nearest_in_box(&difference, 1, on_first));
    if (vec3_dot(apart, apart) < DISTANCE_TOLERANCE)
        apart = vec3_sub(centre, transform_point(&difference.frames[1], second->box.origin));
    const struct transform base = ancestor_frame(sweep, pair, pose);
    return vec3_unit(transform_rotate_back(&base, apart));
}

static void measure_half_space(struct difference *difference)
{
    const struct transform *plane = &difference->shapes[1]->box;
    const struct vec3 normal = plane->axes[2];
    const struct vec3 lowest = core_support(difference, 0, vec3_scale(-1, normal));
    const double height = vec3_dot(normal, vec3_sub(lowest, plane->origin));
    difference->found = (struct separation){
        height, height, normal, {vec3_scale(height, normal), lowest}, .work = 60};
}

struct separation distance_between(const struct sweep *sweep, const struct pair *pair,
                                   struct distance_query query)
{
    struct difference difference;
    begin_difference(&difference, sweep, pair, query.pose);
    struct separation *found = &difference.found;
    const struct transform base = ancestor_frame(sweep, pair, query.pose);
    const double radii = difference.shapes[0]->radius + difference.shapes[1]->radius;
    if (difference.shapes[1]->half_space) {
        measure_half_space(&difference);
    } else {
        const struct vec3 guess = transform_rotate(&base, query.guess);
        *found = (struct separation){-INFINITY, INFINITY, guess, .work = 40};
        gjk(&difference, guess, query.threshold + radii, query.share);
        if (found->unmeasured && (query.share == 0 || query.threshold + radii <= found->upper))
            epa(&difference);
    }
    found->lower -= radii;
    found->upper -= radii;
    found->direction = transform_rotate_back(&base, found->direction);
    return *found;
}

void distance_gradient(const struct sweep *sweep, const struct pair *pair, size_t pose,
                       const struct separation *separation, double *gradient)
{
    const struct tree *tree = sweep->scene->tree;
    const size_t ancestor = pair_ancestor(sweep->scene, pair);
    const struct transform base = sweep_frame(sweep, ancestor, pose);
    const struct vec3 direction = transform_rotate(&base, separation->direction);
    memset(gradient, 0, tree->joints * sizeof *gradient);
    for (int side = 0; side < 2; side++) {
        const size_t body = pair_body(sweep->scene, pair, side);
        struct transform frames[TREE_MAX_LINKS];
        for (size_t i = body; i != ancestor; i = tree->bodies[i].parent)
            frames[i] = sweep_frame(sweep, i, pose);
        /* The two nearest points lie on one line along the direction, so either serves for both. */
        struct twist columns[FAOC_MAX_JOINTS];
        kinematics_jacobian(tree, frames, body, ancestor, separation->nearest.on_first, columns);
        for (size_t joint = 0; joint < tree->joints; joint++)
            gradient[joint] += (side ? -1 : 1) * vec3_dot(direction, columns[joint].linear);
    }
}

static bool counts(const struct pair_filter *filter, const faoc_scene *scene,
                   const struct pair *pair)
{
    for (size_t i = 0; i < filter->exceptions; i++)
        if (filter->except[i][0] == scene_part(scene, pair->solids[0]) &&
            filter->except[i][1] == scene_part(scene, pair->solids[1]))
            return false;
    return !filter->obstacles_only ||
           (pair->solids[1] >= scene->tree->shape_count && pair_body(scene, pair, 1) == 0);
}

struct nearest_search {
    const struct sweep *sweep;
    struct pair_filter filter;
    struct pair *pair;
    double distance;
    double beyond_margin;
};

static double try_as_nearest(void *context, const struct pair *pair,
                             __attribute__((unused)) unsigned steps)
{
    struct nearest_search *search = context;
    if (!counts(&search->filter, search->sweep->scene, pair))
        return search->beyond_margin;
    const double to_beat = search->beyond_margin + pair->margin;
    struct distance_query query = {0, distance_guess(search->sweep, pair, 0), to_beat, 100};
    if (isfinite(to_beat)) {
        const struct separation rough = distance_between(search->sweep, pair, query);
        if (rough.lower >= to_beat)
            return search->beyond_margin;
        query.guess = rough.direction;
    }
    query.threshold = query.share = 0;
    const double distance = distance_between(search->sweep, pair, query).lower;
    if (distance < to_beat) {
        *search->pair = *pair;
        search->distance = distance;
        search->beyond_margin = distance - pair->margin;
    }
    return search->beyond_margin;
}

double distance_nearest(struct sweep *sweep, const double *pose, struct pair_filter filter,
                        struct pair *nearest)
{
    struct nearest_search search = {sweep, filter, nearest, INFINITY, INFINITY};
    sweep_hold(sweep, pose);
    broad_phase(sweep, INFINITY, try_as_nearest, &search);
    return search.distance;
}
