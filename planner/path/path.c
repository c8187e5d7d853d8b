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

faoc_status path_check_robot(const faoc_planner *planner, const faoc_path *path, faoc_error *error)
{
    if (path->joints == faoc_planner_joints(planner))
        return FAOC_OK;
    return error_set(error, FAOC_ERROR_ARGUMENT, "the path was made for another robot");
}

faoc_status path_check_start(const faoc_planner *planner, const faoc_state *from,
                             const faoc_path *path, faoc_error *error)
{
    const faoc_status status = path_check_robot(planner, path, error);
    return status == FAOC_OK ? planner_check_states(planner, from, error) : status;
}

void path_take_rest(faoc_path *path, const struct motion *motion, size_t first_knot)
{
    struct spline_set *candidate = path->candidate;
    size_t count = 0;
    for (size_t joint = 0; joint < path->joints; joint++) {
        for (size_t i = 0; i < motion->counts[joint]; i++) {
            if (motion->pieces[joint][i].first_knot < first_knot)
                continue;
            candidate->pieces[count] = motion->pieces[joint][i];
            candidate->pieces[count++].first_knot -= first_knot;
        }
        candidate->firsts[joint + 1] = count;
    }
}

void path_motion(const faoc_path *path, struct motion *motion)
{
    motion->joints = path->joints;
    motion->interval = (double)path->grid.interval_ticks / path->grid.rate;
    for (size_t joint = 0; joint < path->joints; joint++)
        motion->pieces[joint] = faoc_path_pieces(path, joint, &motion->counts[joint]);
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
        if (!easing_or_plain_stop(&stop, &robot->joints[i], robot->grid, &from[i]))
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
