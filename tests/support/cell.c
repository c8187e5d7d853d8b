#include "tests/support/cell.h"

#include <stdio.h>
#include <string.h>

#include "planner/core/planner.h"
#include "tests/support/unit.h"

/* Each bone reaches from its own origin to the next one's. Near bones are not checked. */
static const struct bone {
    double axis[3];
    double tip[3];
    double radius;
    double multiplier;
} bones[BONES] = {
    {{0, 0, 1}, {0, 0, 0.2}, 0.05, 1},          {{0, 1, 0}, {0.05, 0, 0.3}, 0.04, 1},
    {{0.6, 0, 0.8}, {0.1, 0.02, 0.1}, 0.04, 1}, {{0, -1, 0}, {0.3, 0, 0}, 0.03, 2},
    {{1, 0, 0}, {0.1, 0, 0.03}, 0.03, 1},       {{0, 0.8, 0.6}, {0.12, 0, 0}, 0.02, -1.5},
    {{1, 0, 0}, {0.08, 0, 0}, 0.01, 0.02},      {{0, 0, 1}, {0.05, 0.05, 0}, 0.002, 1},
};

enum {
    SLIDING_BONE = 6,
    UNCHECKED_APART = 2,
};

static const double BASE[3] = {0, 0, 0.1};

/* Every joint's value is 0 at mid-range. */
static double middle_of(const struct planner_spec *spec, size_t bone)
{
    const struct joint_spec *joint = &spec->joints[bone % spec->joint_count];
    return isinf(joint->max_position) ? 0 : (joint->min_position + joint->max_position) / 2;
}

static void write_model(FILE *file, const struct planner_spec *spec)
{
    fputs("\nmodel:\n  tool: bone7\n  links:\n    base: {}\n", file);
    for (size_t i = 0; i < BONES; i++) {
        const struct bone *bone = &bones[i];
        const double *origin = i ? bones[i - 1].tip : BASE;
        fprintf(file, "    bone%zu:\n", i);
        if (i)
            fprintf(file, "      parent: bone%zu\n", i - 1);
        else
            fputs("      parent: base\n", file);
        fprintf(file, "      position: [%g, %g, %g]\n", origin[0], origin[1], origin[2]);
        fprintf(file,
                "      joint: {type: %s, name: %s, axis: [%g, %g, %g], multiplier: %g, offset: "
                "%.17g}\n",
                i == SLIDING_BONE ? "prismatic" : "revolute",
                spec->joints[i % spec->joint_count].name, bone->axis[0], bone->axis[1],
                bone->axis[2], bone->multiplier, -bone->multiplier * middle_of(spec, i));
        fprintf(file, "      shapes: [{radius: %g, vertices: [[0, 0, 0], [%g, %g, %g]]}]\n",
                bone->radius, bone->tip[0], bone->tip[1], bone->tip[2]);
    }
    fputs("  ignore:\n", file);
    for (size_t i = 0; i < BONES; i++)
        for (size_t j = i + 1; j < BONES && j <= i + UNCHECKED_APART; j++)
            fprintf(file, "    - {links: [bone%zu, bone%zu], reason: near}\n", i, j);
}

faoc_config *cell_config(const char *robot, const char *shield)
{
    faoc_error error;
    faoc_config *plain = faoc_config_load(robot, &error);
    require(plain);
    char *text;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    require(file);
    fputs(faoc_config_text(plain), file);
    write_model(file, &plain->planner);
    fputs(shield, file);
    fclose(file);
    faoc_config *config = faoc_config_parse(text, size, "cell", &error);
    if (!config)
        fail_because("%s", error.message);
    free(text);
    faoc_config_destroy(plain);
    return config;
}

faoc_planner *cell_planner(const char *robot)
{
    faoc_config *config = cell_config(robot, "shield: {margin: 0.005}");
    faoc_planner *planner = faoc_planner_create(config, NULL);
    require(planner);
    faoc_config_destroy(config);
    return planner;
}

faoc_scene_edit cell_obstacle(const char *name, faoc_shape shape, const double position[3],
                              const double size[3])
{
    faoc_scene_edit edit = {FAOC_EDIT_ADD, shape, .orientation = {1}};
    snprintf(edit.name, sizeof edit.name, "%s", name);
    memcpy(edit.position, position, sizeof edit.position);
    memcpy(edit.size, size, sizeof edit.size);
    return edit;
}

void cell_apply(faoc_scene *scene, faoc_scene_edit edit)
{
    faoc_error error;
    assert_ok(faoc_scene_apply(scene, &edit, NULL, &error), error);
}

void cell_furnish(faoc_scene *scene)
{
    static const faoc_scene_edit furniture[] = {
        {FAOC_EDIT_ADD, FAOC_SHAPE_PLANE, .name = "table", .orientation = {1}},
        {FAOC_EDIT_ADD, FAOC_SHAPE_BOX, .name = "sheet", .position = {0, -0.55, 0.5},
         .orientation = {0.99, 0, 0, 0.1}, .size = {0.8, 0.002, 1}},
        {FAOC_EDIT_ADD, FAOC_SHAPE_CYLINDER, .name = "post", .position = {0.3, 0.5, 0.3},
         .orientation = {0.98, 0.2, 0, 0}, .size = {0.06, 0.6}},
        {FAOC_EDIT_ADD, FAOC_SHAPE_CAPSULE, .name = "wire", .position = {-0.5, 0, 0.7},
         .orientation = {0.707, 0.707, 0, 0}, .size = {0.001, 1}},
        {FAOC_EDIT_ADD, FAOC_SHAPE_SPHERE, FAOC_EDIT_OWN_MARGIN, .name = "lamp",
         .position = {0.2, 0.1, 1.2}, .orientation = {1}, .size = {0.1}, .margin = 0.03},
        {FAOC_EDIT_ADD, FAOC_SHAPE_SPHERE, .name = "ball", .link = "bone7",
         .position = {0.12, 0.05, 0}, .orientation = {1}, .size = {0.03}},
    };
    for (size_t i = 0; i < sizeof furniture / sizeof *furniture; i++)
        cell_apply(scene, furniture[i]);
}

/* Rodrigues's formula. */
static void turn(double point[3], const double axis[3], double sine, double cosine)
{
    const double along = axis[0] * point[0] + axis[1] * point[1] + axis[2] * point[2];
    double turned[3];
    for (int i = 0; i < 3; i++)
        turned[i] =
            point[i] * cosine + axis[i] * along * (1 - cosine) +
            (axis[(i + 1) % 3] * point[(i + 2) % 3] - axis[(i + 2) % 3] * point[(i + 1) % 3]) *
                sine;
    memcpy(point, turned, sizeof turned);
}

/* Each bone has two points. Those of the last bone's frame may be followed by `extra` more. */
static void place_points(const faoc_planner *planner, const double *pose, double (*points)[3],
                         size_t extra)
{
    const struct planner_spec *spec = &planner->robot->spec;
    for (size_t i = BONES; i-- > 0;) {
        const struct bone *bone = &bones[i];
        const double value = bone->multiplier * (pose[i % spec->joint_count] - middle_of(spec, i));
        const double angle = i == SLIDING_BONE ? 0 : value;
        const double sine = sin(angle);
        const double cosine = cos(angle);
        memset(points[2 * i], 0, sizeof *points);
        memcpy(points[2 * i + 1], bone->tip, sizeof *points);
        for (size_t point = 2 * i; point < 2 * (size_t)BONES + extra; point++) {
            turn(points[point], bone->axis, sine, cosine);
            for (int axis = 0; axis < 3; axis++)
                points[point][axis] +=
                    (value - angle) * bone->axis[axis] + (i ? bones[i - 1].tip : BASE)[axis];
        }
    }
}

void cell_bones(const faoc_planner *planner, const double *pose, double ends[BONES][2][3])
{
    double points[2 * BONES][3];
    place_points(planner, pose, points, 0);
    memcpy(ends, points, sizeof points);
}

/* An obstacle, or else a capsule. */
struct target {
    const faoc_scene_edit *obstacle;
    const double *ends[2];
    double radius;
};

static double length_of(double x, double y, double z)
{
    return sqrt(x * x + y * y + z * z);
}

static double beyond_sides(double x, double y, double z)
{
    return length_of(fmax(x, 0), fmax(y, 0), fmax(z, 0)) + fmin(fmax(x, fmax(y, z)), 0);
}

static double from_obstacle(const faoc_scene_edit *edit, const double point[3])
{
    const double *q = edit->orientation;
    const double *size = edit->size;
    double p[3] = {point[0] - edit->position[0], point[1] - edit->position[1],
                   point[2] - edit->position[2]};
    const double half_sine = length_of(q[1], q[2], q[3]);
    const double square = q[0] * q[0] + half_sine * half_sine;
    if (half_sine > 0)
        turn(p, (double[]){q[1] / half_sine, q[2] / half_sine, q[3] / half_sine},
             -2 * q[0] * half_sine / square, 2 * q[0] * q[0] / square - 1);
    if (edit->shape == FAOC_SHAPE_PLANE)
        return p[2];
    if (edit->shape == FAOC_SHAPE_BOX)
        return beyond_sides(fabs(p[0]) - size[0] / 2, fabs(p[1]) - size[1] / 2,
                            fabs(p[2]) - size[2] / 2);
    if (edit->shape == FAOC_SHAPE_CYLINDER)
        return beyond_sides(length_of(p[0], p[1], 0) - size[0], fabs(p[2]) - size[1] / 2,
                            -INFINITY);
    return length_of(p[0], p[1], fmax(fabs(p[2]) - size[1] / 2, 0)) - size[0];
}

static double from_target(const struct target *target, const struct target *capsule, double share)
{
    double point[3];
    for (int i = 0; i < 3; i++)
        point[i] = capsule->ends[0][i] + share * (capsule->ends[1][i] - capsule->ends[0][i]);
    if (target->obstacle)
        return from_obstacle(target->obstacle, point) - capsule->radius;
    double edge[3];
    double along = 0;
    double square = 1e-300;
    for (int i = 0; i < 3; i++) {
        point[i] -= target->ends[0][i];
        edge[i] = target->ends[1][i] - target->ends[0][i];
        along += point[i] * edge[i];
        square += edge[i] * edge[i];
    }
    along = fmax(0, fmin(along / square, 1));
    return length_of(point[0] - along * edge[0], point[1] - along * edge[1],
                     point[2] - along * edge[2]) -
           target->radius - capsule->radius;
}

/* A signed distance from a convex set is convex along a line, and changes no faster than its way.
 */
static double least_room(const struct target *target, const struct target *capsule, double margin,
                         double cap)
{
    const double *const *ends = capsule->ends;
    const double length =
        length_of(ends[1][0] - ends[0][0], ends[1][1] - ends[0][1], ends[1][2] - ends[0][2]);
    double low = 0;
    double high = 1;
    for (;;) {
        const double left = from_target(target, capsule, low + 0.49 * (high - low)) - margin;
        const double reach = 0.51 * length * (high - low);
        if (left - reach > cap || reach < 1e-10)
            return fmin(left, cap);
        if (left < from_target(target, capsule, low + 0.51 * (high - low)) - margin)
            high = low + 0.51 * (high - low);
        else
            low += 0.49 * (high - low);
    }
}

double cell_room(const faoc_planner *planner, const faoc_scene *scene, const double *pose,
                 double cap)
{
    double points[2 * BONES + 1][3] = {{0}};
    struct target capsules[BONES + 1];
    size_t count = BONES;
    for (size_t i = 0; i < BONES; i++)
        capsules[i] = (struct target){NULL, {points[2 * i], points[2 * i + 1]}, bones[i].radius};
    for (size_t i = 0; i < scene->count; i++) {
        const faoc_scene_edit *edit = &scene->obstacles[i].added;
        if (*edit->link) {
            require(count == BONES);
            double *centre = memcpy(points[2 * (size_t)BONES], edit->position, sizeof *points);
            capsules[count++] = (struct target){NULL, {centre, centre}, edit->size[0]};
        }
    }
    place_points(planner, pose, points, 1);
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j + (i < BONES ? UNCHECKED_APART : 1) < i; j++)
            cap = least_room(&capsules[j], &capsules[i], CELL_MARGIN, cap);
        for (size_t j = 0; j < scene->count; j++) {
            const faoc_scene_edit *edit = &scene->obstacles[j].added;
            if (!*edit->link)
                cap = least_room(&(struct target){.obstacle = edit}, &capsules[i],
                                 edit->flags ? edit->margin : CELL_MARGIN, cap);
        }
    }
    return cap;
}
