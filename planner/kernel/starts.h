/* Where the simplex method starts. Most programs are solved there, or a pivot or two away. */
#ifndef PLANNER_KERNEL_STARTS_H
#define PLANNER_KERNEL_STARTS_H

#include "planner/kernel/programs.h"

/* A cap is the better start if it lets through less than this share of the outline's velocities. */
#define CAP_SHARE 0.7

/* An edge that nears a row more slowly, for each unit of velocity, runs along it. */
#define LEAST_APPROACH 1e-6

/* A ray that rises by less than this share of its run would slide too far from a flat top. */
#define LEAST_RISE 0.01

/*
 * At an extreme velocity of the outline the first knots are held by their jerks, and the rest are
 * anchored at the acceleration limit, which is `room` away. Each edge there eases one jerk, and
 * makes up for that at the next anchored knot. This is that knot's index, or N.
 */
static inline quad next_anchors(size_t n, const struct horizon *horizon, double room, size_t q)
{
    const double within = room < (double)n ? room : (double)n;
    const double first = (double)(int)(within > 0 ? within : 0);
    return quad_max(horizon->knots.quads[q], quad_all(first));
}

static inline void start_at_extreme(size_t n, const struct group *group, size_t joint,
                                    const struct programs extremes[2], size_t side,
                                    struct simplex *lp)
{
    simplex_begin(lp, group->rows[joint]);
    take_vector(n, extremes[side].jerks, joint, &lp->point);
    for (size_t q = 0; q < quads_for(n); q++) {
        const quad anchors = next_anchors(n, group->horizon, group->room[side].at[joint], q);
        for (size_t i = 0; i < n; i++)
            lp->inverse[i].quads[q] =
                sign_of_side(side) *
                (unit_vector_quad(i, q) - quad_equal(anchors, quad_all((double)i)));
    }
}

/*
 * From the extreme opposite to `side`, all edges lead towards that side. A row that all of them
 * approach caps the velocity. Returns the reciprocal of the lowest cap, tagged with its row.
 */
static inline double lowest_cap(size_t n, const struct group *group, size_t joint,
                                const struct programs extremes[2], size_t side)
{
    const double room = group->room[1 - side].at[joint];
    union vector lengths; /* How much of each edge gains a velocity of 1. */
    for (size_t q = 0; q < quads_for(n); q++) {
        const quad ends =
            quad_min(next_anchors(n, group->horizon, room, q), quad_all((double)n - 0.5));
        lengths.quads[q] = sign_of_side(side) / (ends + 1 - group->horizon->knots.quads[q]);
    }
    double point[QP_MAX_UNKNOWNS];
    take_lane(n, extremes[1 - side].jerks, joint, point);
    lanes tightest = lanes_all(0);
    struct scan scan = scan_from(n, group->rows[joint], 4 * n);
    do {
        lanes anchor = lanes_all(0);
        lanes approach = scan_column(scan, n - 1) * lengths.at[n - 1];
        for (size_t i = n - 1; i > 0; i--) {
            anchor = lanes_by_sign((double)(i + 1) - lanes_all(room), scan_column(scan, i), anchor);
            approach = lanes_min(approach, (scan_column(scan, i - 1) - anchor) * lengths.at[i - 1]);
        }
        const lanes gap = lanes_max(-scan_excess(n, scan, point), lanes_all(QP_FEASIBLE));
        tightest = lanes_max(tightest, lanes_tagged((approach - LEAST_APPROACH) / gap,
                                                    lanes_indices() + (int64_t)scan.first));
    } while (scan_next(n, group->rows[joint], &scan));
    return lanes_largest(tightest);
}

/*
 * The extreme velocity on one side. A joint that brakes for a limit can do little but brake fully,
 * so the answer is often nearer to the outline's other extreme, which is `span` away.
 */
static inline void start_velocity(size_t n, const struct group *group, size_t joint,
                                  const struct programs extremes[2], size_t side, double span,
                                  struct simplex *lp)
{
    const double cap = lowest_cap(n, group, joint, extremes, side);
    const bool capped = cap * span * CAP_SHARE > 1;
    start_at_extreme(n, group, joint, extremes, side ^ capped, lp);
    union vector objective;
    vector_scale(n, &objective, sign_of_side(side), &group->horizon->tilted_velocity);
    simplex_set_objective(n, lp, &objective);
    if (capped) {
        const double *row = row_at(n, lp->rows, tag_of(cap));
        union vector weights;
        simplex_weights(n, lp, row, ROW_BLOCK, &weights);
        simplex_slide(n, lp, &weights, row_excess(n, row, lp->point.at));
    }
}

/* A program on a ray maximises `along`, and keeps `across` as it is at the ray's origin. */
struct ray {
    union vector along;
    union vector across;
};

static inline void ray_init(size_t n, struct ray *ray, const struct horizon *horizon,
                            const struct programs *programs, size_t joint)
{
    const double position = programs->heading[POSITION].at[joint];
    const double velocity = programs->heading[VELOCITY].at[joint];
    vector_scale(n, &ray->along, position, &horizon->response[POSITION]);
    vector_add(n, &ray->along, velocity, &horizon->response[VELOCITY]);
    vector_scale(n, &ray->across, -velocity, &horizon->response[POSITION]);
    vector_add(n, &ray->across, position, &horizon->response[VELOCITY]);
}

/* Begins where the ray leaves the outline. */
static inline void start_ray(size_t n, const struct group *group, size_t joint,
                             const struct programs *programs, struct simplex *lp)
{
    struct ray ray;
    ray_init(n, &ray, group->horizon, programs, joint);
    simplex_begin(lp, group->rows[joint]);
    take_vector(n, programs->jerks, joint, &lp->point);
    const double sign = programs->sign.at[joint];
    const size_t slot =
        outline_basis(n, group->horizon, group->room[sign < 0].at[joint],
                      group->room[sign > 0].at[joint], sign, programs->edge.at[joint], lp->inverse);
    union vector weights;
    union vector change;
    simplex_weights(n, lp, ray.across.at, 1, &weights);
    simplex_exchange(n, lp, &weights, slot, &change);
    simplex_set_objective(n, lp, &ray.along);
    simplex_floor_multipliers(n, lp);
    simplex_hold(n, lp, slot);
}

/* Begins where `lp` found the extreme velocity towards which the ray from the centre heads. */
static inline void start_ray_at_extreme(size_t n, const struct group *group, size_t joint,
                                        const struct programs *programs, struct simplex *lp)
{
    struct ray ray;
    ray_init(n, &ray, group->horizon, programs, joint);
    union vector offset;
    take_vector(n, group->jerks, joint, &offset);
    vector_add(n, &offset, -1, &lp->point);
    simplex_begin(lp, lp->rows);
    union vector weights;
    simplex_weights(n, lp, ray.across.at, 1, &weights);
    simplex_set_objective(n, lp, &ray.along);
    simplex_hold(n, lp, simplex_slide(n, lp, &weights, -vector_dot(n, &ray.across, &offset)));
}

#endif
