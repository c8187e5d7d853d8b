#include "planner/path/path.h"

#include "base/error.h"
#include "base/memory.h"
#include "planner/trajectory/easing.h"

/* The joints' splines, end to end, so that a stop touches little memory. */
struct spline_set {
    size_t firsts[FAOC_MAX_JOINTS + 1];
    faoc_piece pieces[];
};

/* The candidate replaces the splines only once every joint has been planned. */
struct faoc_path {
    faoc_grid grid;
    size_t joints;
    struct spline_set *splines;
    struct spline_set *candidate;
};

void path_append(faoc_path *path, size_t joint, const struct spline *spline)
{
    struct spline_set *candidate = path->candidate;
    memcpy(candidate->pieces + candidate->firsts[joint], spline->pieces,
           spline->count * sizeof(faoc_piece));
    candidate->firsts[joint + 1] = candidate->firsts[joint] + spline->count;
}

void path_commit(faoc_path *path, const faoc_planner *planner)
{
    struct spline_set *former = path->splines;
    path->splines = path->candidate;
    path->candidate = former;
    path->grid = planner->robot->grid;
}

faoc_path *faoc_path_create(const faoc_planner *planner, faoc_error *error)
{
    const size_t joints = faoc_planner_joints(planner);
    const size_t size = sizeof(struct spline_set) + joints * PROFILE_CAPACITY * sizeof(faoc_piece);
    faoc_path *path = allocate_aligned(1, sizeof *path + 2 * size);
    if (!path) {
        (void)error_out_of_memory(error);
        return NULL;
    }
    path->joints = joints;
    path->candidate = (struct spline_set *)(path + 1);
    path->splines = (struct spline_set *)((char *)path->candidate + size);
    for (size_t joint = 0; joint < joints; joint++) {
        struct spline rest;
        spline_at_rest(&rest, planner->states[joint].position);
        path_append(path, joint, &rest);
    }
    path_commit(path, planner);
    return path;
}

void faoc_path_destroy(faoc_path *path)
{
    free(path);
}

faoc_status path_check_start(const faoc_planner *planner, const faoc_state *from,
                             const faoc_path *path, faoc_error *error)
{
    if (path->joints != faoc_planner_joints(planner))
        return error_set(error, FAOC_ERROR_ARGUMENT, "the path was made for another robot");
    return planner_check_states(planner, from, error);
}

faoc_status path_plan_stop(const faoc_planner *planner, const faoc_state *from, faoc_path *path,
                           faoc_error *error)
{
    const struct robot_model *robot = planner->robot;
    const faoc_status status = path_check_start(planner, from, path, error);
    if (status != FAOC_OK)
        return status;
    for (size_t i = 0; i < path->joints; i++) {
        struct spline stop;
        if (!spline_stop(&stop, &robot->joints[i], robot->grid, &from[i]) &&
            !easing_stop(&stop, &robot->joints[i], robot->grid, &from[i]))
            return planner_infeasible_start(&robot->joints[i], &from[i], error);
        path_append(path, i, &stop);
    }
    return FAOC_OK;
}

void path_segment(const faoc_path *path, uint64_t first_knot, size_t intervals, faoc_piece *segment)
{
    for (size_t joint = 0; joint < path->joints; joint++) {
        size_t count;
        const faoc_piece *spline = faoc_path_pieces(path, joint, &count);
        spline_segment(spline, count, path->grid, first_knot, intervals,
                       segment + joint * (intervals + 1));
    }
}

uint64_t faoc_path_intervals(const faoc_path *path)
{
    uint64_t longest = 0;
    for (size_t joint = 0; joint < path->joints; joint++) {
        const faoc_piece *rest = &path->splines->pieces[path->splines->firsts[joint + 1] - 1];
        if (rest->first_knot > longest)
            longest = rest->first_knot;
    }
    return longest;
}

const faoc_piece *faoc_path_pieces(const faoc_path *path, size_t joint, size_t *count)
{
    const size_t *firsts = path->splines->firsts;
    *count = joint < path->joints ? firsts[joint + 1] - firsts[joint] : 0;
    return *count ? path->splines->pieces + firsts[joint] : NULL;
}

void faoc_path_sample(const faoc_path *path, uint64_t tick, faoc_state *states)
{
    const size_t *firsts = path->splines->firsts;
    for (size_t joint = 0; joint < path->joints; joint++)
        states[joint] = faoc_spline_at_tick(path->splines->pieces + firsts[joint],
                                            firsts[joint + 1] - firsts[joint], path->grid, tick);
}
