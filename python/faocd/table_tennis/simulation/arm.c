#include "python/faocd/table_tennis/simulation/arm.h"

#include "base/minmax.h"
#include "python/faocd/table_tennis/simulation/flight.h"

#define SHOULDER_Y (-2.15)
#define SHOULDER_Z 0.3
#define UPPER_ARM 0.35
#define FOREARM 0.35
#define HANDLE 0.2 /* From the wrist to the blade's centre. */
#define LINK_RADIUS 0.04
/* Points of each link that are tested against the table: 7 cm apart. */
#define LINK_POINTS 5

const double arm_ready[ARM_JOINTS] = {0.06, -0.1, -0.9, 0, 0, 1.3, 1.17, 0};

/* Turns two axes of a frame about its third, from the first towards the second. */
static void turn(struct vector *first, struct vector *second, double angle)
{
    const double cosine = cos(angle), sine = sin(angle);
    const struct vector old = *first;
    *first = add_scaled(scale(cosine, old), sine, *second);
    *second = add_scaled(scale(cosine, *second), -sine, old);
}

struct pose arm_pose(const double *joints)
{
    struct vector x = {1, 0, 0}, y = {0, 1, 0}, z = {0, 0, 1};
    const struct vector shoulder = {joints[0], SHOULDER_Y + joints[1], SHOULDER_Z};
    turn(&x, &y, joints[2]);
    turn(&y, &z, joints[3]);
    turn(&z, &x, joints[4]);
    const struct vector elbow = add_scaled(shoulder, UPPER_ARM, y);
    turn(&x, &y, joints[5]);
    const struct vector wrist = add_scaled(elbow, FOREARM, y);
    turn(&x, &y, joints[6]);
    turn(&z, &x, joints[7]);
    return (struct pose){shoulder, elbow, wrist, add_scaled(wrist, HANDLE, y), x, y, z};
}

static double from_table(struct vector point)
{
    return length((struct vector){max_double(fabs(point.x) - TABLE_HALF_WIDTH, 0),
                                  max_double(fabs(point.y) - TABLE_HALF_LENGTH, 0),
                                  max_double(point.z, 0)});
}

static bool link_touches_table(struct vector start, struct vector end)
{
    if (min_double(start.z, end.z) >= LINK_RADIUS)
        return false;
    for (int point = 1; point <= LINK_POINTS; point++)
        if (from_table(between(start, end, (double)point / LINK_POINTS)) < LINK_RADIUS)
            return true;
    return false;
}

bool arm_touches_table(const struct pose *pose)
{
    return from_table(pose->centre) < BLADE_RADIUS ||
           link_touches_table(pose->shoulder, pose->elbow) ||
           link_touches_table(pose->elbow, pose->wrist);
}

/* In the blade's frame, x is along its normal. */
static struct vector to_blade(const struct pose *pose, struct vector point)
{
    const struct vector offset = subtract(point, pose->centre);
    return (struct vector){dot(offset, pose->normal), dot(offset, pose->along),
                           dot(offset, pose->across)};
}

static struct vector from_blade(const struct pose *pose, struct vector point)
{
    const struct vector in_plane = add_scaled(scale(point.y, pose->along), point.z, pose->across);
    return add_scaled(add(pose->centre, in_plane), point.x, pose->normal);
}

double arm_meets_ball(const struct pose *before, const struct pose *after, struct vector start,
                      struct vector end)
{
    const struct vector from = to_blade(before, start), to = to_blade(after, end);
    const double side = copysign(1, from.x);
    const double gap = side * from.x - BLADE_CONTACT, next_gap = side * to.x - BLADE_CONTACT;
    if (gap <= 0 || next_gap > 0)
        return -1;
    const double share = gap / (gap - next_gap);
    const struct vector at = between(from, to, share);
    return hypot(at.y, at.z) <= BLADE_RADIUS ? share : -1;
}

void arm_strike(const struct pose *before, const struct pose *after, double share, double duration,
                struct ball *ball)
{
    struct vector point =
        between(to_blade(before, ball->position), to_blade(after, ball->position), share);
    const double side = copysign(1, point.x);
    point.x -= side * BALL_RADIUS;
    const struct vector way = subtract(from_blade(after, point), from_blade(before, point));
    const struct vector normal = unit(between(before->normal, after->normal, share));
    ball_off_racket(ball, scale(side, normal), scale(1 / duration, way));
}
