#include "python/faocd/table_tennis/simulation/ball.h"

#include "base/minmax.h"

#define MASS 0.0027
#define AIR_DENSITY 1.204
#define AREA (M_PI * BALL_RADIUS * BALL_RADIUS)
#define DRAG (0.5 * AIR_DENSITY * AREA * 0.5 / MASS)
#define MAGNUS (AIR_DENSITY * (4 * AREA * BALL_RADIUS / 3) * 0.1 / MASS)
/* A thin shell's moment of inertia, over m r². */
#define INERTIA (2.0 / 3)

#define TABLE_FRICTION 0.25
/* Our own guesses: the cord is taut, and the mesh below it gives. */
#define CORD_RESTITUTION 0.3
#define MESH_RESTITUTION 0.05
#define NET_FRICTION 0.5

static const struct vector up = {0, 0, 1};

struct vector ball_acceleration(struct vector velocity, struct vector spin)
{
    const struct vector drag = scale(-DRAG * length(velocity), velocity);
    return add_scaled(add_scaled(drag, MAGNUS, cross(spin, velocity)), -GRAVITY, up);
}

struct ball ball_after(const struct ball *ball, double time)
{
    const struct vector velocity = ball->velocity, spin = ball->spin;
    const struct vector first = ball_acceleration(velocity, spin);
    const struct vector second = ball_acceleration(add_scaled(velocity, time / 2, first), spin);
    const struct vector third = ball_acceleration(add_scaled(velocity, time / 2, second), spin);
    const struct vector fourth = ball_acceleration(add_scaled(velocity, time, third), spin);
    const struct vector middle = add(second, third), most = add(first, middle);
    return (struct ball){
        .position = add_scaled(ball->position, time, add_scaled(velocity, time / 6, most)),
        .velocity = add_scaled(velocity, time / 6, add(add(most, middle), fourth)),
        .spin = spin,
    };
}

double ball_topspin(const struct ball *ball)
{
    return dot(ball->spin, unit(cross(up, ball->velocity)));
}

/* How the ball's point of contact moves against the surface. */
struct impact {
    struct vector normal;
    double speed; /* Into the surface. */
    struct vector slip;
};

static struct impact impact_on(const struct ball *ball, struct vector normal,
                               struct vector surface_velocity)
{
    const struct vector relative = add_scaled(subtract(ball->velocity, surface_velocity),
                                              -BALL_RADIUS, cross(ball->spin, normal));
    const double along = dot(relative, normal);
    return (struct impact){normal, max_double(-along, 0), add_scaled(relative, -along, normal)};
}

/* `slip_lost` is the share of the slip that goes: 1 leaves the ball rolling. */
static void rebound(struct ball *ball, const struct impact *impact, double restitution,
                    double slip_lost)
{
    const struct vector sideways = scale(-slip_lost * INERTIA / (1 + INERTIA), impact->slip);
    ball->velocity = add_scaled(add(ball->velocity, sideways), (1 + restitution) * impact->speed,
                                impact->normal);
    ball->spin =
        add_scaled(ball->spin, -1 / (INERTIA * BALL_RADIUS), cross(impact->normal, sideways));
}

/* Coulomb friction, which acts until the ball rolls. */
static void rebound_with_friction(struct ball *ball, const struct impact *impact,
                                  double restitution, double friction)
{
    const double most = friction * (1 + restitution) * impact->speed * (1 + 1 / INERTIA);
    const double slip = length(impact->slip);
    rebound(ball, impact, restitution, most < slip ? most / slip : 1);
}

/* The fits of Conti et al. are straight lines, which would pass 0 beyond 40 m/s. */
static double fitted_restitution(double at_rest, double slope, double speed)
{
    return max_double(at_rest - slope * speed, 0);
}

void ball_off_table(struct ball *ball)
{
    const struct impact impact = impact_on(ball, up, (struct vector){0});
    rebound_with_friction(ball, &impact, fitted_restitution(0.98, 0.02, impact.speed),
                          TABLE_FRICTION);
}

void ball_off_net(struct ball *ball, struct vector normal)
{
    const struct impact impact = impact_on(ball, normal, (struct vector){0});
    rebound_with_friction(ball, &impact, normal.z > 0 ? CORD_RESTITUTION : MESH_RESTITUTION,
                          NET_FRICTION);
}

/* The rubber grips, and gives part of the slip back the other way. */
void ball_off_racket(struct ball *ball, struct vector normal, struct vector racket_velocity)
{
    const struct impact impact = impact_on(ball, normal, racket_velocity);
    rebound(ball, &impact, fitted_restitution(0.878, 0.020, impact.speed),
            1 + fitted_restitution(0.819, 0.010, length(impact.slip)));
}
