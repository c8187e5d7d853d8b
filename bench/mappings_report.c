/*
 * mappings_report CONFIG: how unevenly each direction covers P(x), and what actions do to the first
 * joint's acceleration. Evenness is measured on the same states: those of mapping version 1 in
 * closed loop, under uniform random actions.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <faoc/waypoint.h>

#include "base/random.h"
#include "base/stopwatch.h"
#include "bench/harness/mappings.h"
#include "bench/harness/robots.h"
#include "sets/polygon.h"

enum {
    STATES = 100,
    STEPS_BETWEEN = 50,
    RAYS = 512,
    MAX_VERTICES = 4096,
    HELD_STEPS = 8
};

static faoc_state states[STATES][FAOC_MAX_JOINTS];
static faoc_error error;

static void insist(faoc_status status)
{
    if (status != FAOC_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(1);
    }
}

static void visit_states(faoc_planner *planner)
{
    uint64_t seed = 1;
    for (int step = 0; step < STATES * STEPS_BETWEEN; step++) {
        double action[2 * FAOC_MAX_JOINTS];
        memcpy(states[step / STEPS_BETWEEN], faoc_planner_state(planner),
               faoc_planner_joints(planner) * sizeof(faoc_state));
        for (size_t i = 0; i < faoc_planner_action_size(planner); i++)
            action[i] = random_between(&seed, -1, 1);
        insist(faoc_planner_step(planner, action, NULL, &error));
    }
}

static void step_from(faoc_planner *planner, size_t state, const double *action, faoc_state *ends)
{
    memcpy(ends, states[state], sizeof states[state]);
    insist(faoc_planner_step_batch(planner, 1, ends, action, NULL, &error));
}

/* The same action for every joint: a point of the square's boundary, at even steps along it. */
static void boundary_action(int ray, double *action)
{
    static const double corners[5][2] = {{1, 1}, {-1, 1}, {-1, -1}, {1, -1}, {1, 1}};
    const int side = ray % RAYS * 4 / RAYS;
    const double share = (double)(ray % RAYS * 4 % RAYS) / RAYS;
    for (int i = 0; i < 2 * FAOC_MAX_JOINTS; i++)
        action[i] =
            corners[side][i % 2] + share * (corners[side + 1][i % 2] - corners[side][i % 2]);
}

/*
 * A radial map is uniform along each ray. So its total-variation distance from uniform is that
 * between the shares of the area that lie between the same rays, in the square and in P(x).
 */
static double total_variation(faoc_planner *planner, size_t state, size_t joint,
                              const faoc_state *middle, faoc_state (*rim)[FAOC_MAX_JOINTS])
{
    static double vertices[MAX_VERTICES][2];
    struct polygon polygon = {0, MAX_VERTICES, vertices};
    insist(faoc_planner_polygon(planner, joint, &states[state][joint], (double *)vertices,
                                MAX_VERTICES, &polygon.count, &error));
    const double centre[2] = {middle->position, middle->velocity};
    double shares[RAYS];
    double before = 0;
    double turns = 0;
    for (int ray = -1; ray < RAYS; ray++) {
        const faoc_state *end = &rim[(ray + RAYS) % RAYS][joint];
        const double bearing = polygon_bearing(
            &polygon, centre, (double[]){end->position - centre[0], end->velocity - centre[1]});
        if (ray >= 0)
            turns += shares[ray] = bearing - before - floor(bearing - before);
        before = bearing;
    }
    /* Phi may reflect, and the rays then run clockwise. */
    double sum = 0;
    for (int ray = 0; ray < RAYS; ray++)
        sum += fabs((turns > RAYS / 2.0 ? 1 - shares[ray] : shares[ray]) - 1.0 / RAYS);
    return sum / 2;
}

static void radial_distances(faoc_planner *planner, size_t state, double *distances)
{
    static faoc_state rim[RAYS][FAOC_MAX_JOINTS];
    faoc_state middles[FAOC_MAX_JOINTS];
    double action[2 * FAOC_MAX_JOINTS] = {0};
    step_from(planner, state, action, middles);
    for (int ray = 0; ray < RAYS; ray++) {
        boundary_action(ray, action);
        step_from(planner, state, action, rim[ray]);
    }
    for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++)
        distances[joint] = total_variation(planner, state, joint, &middles[joint], rim);
}

/* The nested map is uniform along each slice of one velocity, and gives all the same share. */
static void nested_distances(faoc_planner *planner, size_t state, double *distances)
{
    static faoc_state ends[RAYS][2][FAOC_MAX_JOINTS];
    for (int slice = 0; slice < RAYS; slice++) {
        for (int side = 0; side < 2; side++) {
            double action[2 * FAOC_MAX_JOINTS];
            for (int i = 0; i < 2 * FAOC_MAX_JOINTS; i++)
                action[i] = i % 2 ? 2 * side - 1 : (2 * slice + 1.0) / RAYS - 1;
            step_from(planner, state, action, ends[slice][side]);
        }
    }
    for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++) {
        double widths[RAYS];
        double area = 0;
        for (int slice = 0; slice < RAYS; slice++)
            area += widths[slice] = ends[slice][1][joint].position - ends[slice][0][joint].position;
        distances[joint] = 0;
        for (int slice = 0; slice < RAYS; slice++)
            distances[joint] += fabs(widths[slice] / area - 1.0 / RAYS) / 2;
    }
}

static void print_total_variation(faoc_planner *planner, bool nested)
{
    static double distances[STATES * FAOC_MAX_JOINTS];
    const size_t joints = faoc_planner_joints(planner);
    const size_t count = STATES * joints;
    for (size_t state = 0; state < STATES; state++)
        (nested ? nested_distances : radial_distances)(planner, state, distances + state * joints);
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += distances[i];
    times_sort(distances, count);
    printf(" %9.2g %9.2g %9.2g\n", sum / (double)count, distances[count / 2], distances[count - 1]);
}

/* The first joint's end states, with one action held from rest. */
static void print_held(faoc_planner *planner, const double held[2])
{
    const double action[2 * FAOC_MAX_JOINTS] = {held[0], held[1]};
    insist(faoc_planner_reset(planner, NULL, &error));
    printf("  %4g %4g", held[0], held[1]);
    for (int step = 0; step < HELD_STEPS; step++) {
        insist(faoc_planner_step(planner, action, NULL, &error));
        const faoc_state *end = faoc_planner_state(planner);
        if (step == 0)
            printf(" %8.3f  ", end->velocity);
        printf(" %6.1f", end->acceleration);
    }
    const faoc_piece *pieces = faoc_planner_segment(planner, 0);
    double least = INFINITY;
    double greatest = -INFINITY;
    for (size_t knot = 0; knot <= faoc_planner_intervals(planner); knot++) {
        least = fmin(least, pieces[knot].start.acceleration);
        greatest = fmax(greatest, pieces[knot].start.acceleration);
    }
    printf("   %6.1f to %.1f\n", least, greatest);
}

static void print_accelerations(struct planner_spec robot, const char *name)
{
    static const double held[][2] = {{1, 0}, {1, 1}, {1, -1}, {0.5, 0}, {0.5, 1}, {0, 0.5}, {0, 1}};
    faoc_planner *planner = mapping_planner(robot, name);
    printf("\n%s: action, first end velocity, each end acceleration, and the last range\n", name);
    for (size_t i = 0; i < sizeof held / sizeof *held; i++)
        print_held(planner, held[i]);
    faoc_planner_destroy(planner);
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: mappings_report CONFIG\n", stderr);
        return 2;
    }
    const struct planner_spec robot = robot_from_file(argv[1]);
    static const char *const directions[] = {"linear", "nested", "identity", "area"};
    puts("direction      mean_tv median_tv    max_tv");
    for (size_t i = 0; i < sizeof directions / sizeof *directions; i++) {
        faoc_planner *planner = mapping_planner(robot, directions[i]);
        if (i == 0)
            visit_states(planner);
        printf("%-12s", directions[i]);
        print_total_variation(planner, mapping_named(directions[i]).direction == DIRECTION_NESTED);
        faoc_planner_destroy(planner);
    }
    print_accelerations(robot, "linear");
    print_accelerations(robot, "nested");
    return 0;
}
