/* Kinematics, distances and the bounds between poses, against libm and brute force. */
#include "base/random.h"
#include "multibody/distance.h"
#include "multibody/frame_lanes.h"
#include "multibody/kinematics.h"
#include "planner/core/planner.h"
#include "tests/support/cell.h"
#include "tests/support/phrases.h"

static uint64_t seed = 1;

static struct vec3 random_point(double size)
{
    double values[3];
    for (int axis = 0; axis < 3; axis++)
        values[axis] = random_between(&seed, -size, size);
    return vec3_from(values);
}

static void random_pose(double *pose, size_t joints, double size)
{
    for (size_t joint = 0; joint < joints; joint++)
        pose[joint] = random_between(&seed, -size, size);
}

static void random_quaternion(double quaternion[4])
{
    random_pose(quaternion, 4, 1);
    const double length = hypot(quaternion[0], vec3_norm(vec3_from(quaternion + 1)));
    for (int i = 0; i < 4; i++)
        quaternion[i] /= length;
}

static void assert_near(struct vec3 one, struct vec3 other, double tolerance)
{
    assert_close(vec3_norm(vec3_sub(one, other)), 0, tolerance);
}

TEST(the_sine_is_libms_but_for_rounding)
{
    for (int i = 0; i < 100000; i++) {
        const double angle = i % 3 ? random_between(&seed, -1, 1) * (i % 2 ? 7 : 1e6) : i * M_PI_2;
        lanes sine;
        lanes cosine;
        lanes_sine_cosine(lanes_all(angle), &sine, &cosine);
        assert_close(sine[0], sin(angle), 1e-15);
        assert_close(cosine[0], cos(angle), 1e-15);
    }
}

TEST(a_frame_survives_its_quaternion)
{
    for (int i = 0; i < 1000; i++) {
        double quaternion[4] = {0, i == 0, i == 1, i == 2};
        if (i > 2)
            random_quaternion(quaternion);
        double position[3] = {1, 2, 3};
        const struct transform frame = transform_from(position, quaternion);
        transform_split(&frame, position, quaternion);
        const struct transform again = transform_from(position, quaternion);
        const struct vec3 point = random_point(1);
        assert_near(transform_point(&again, point), transform_point(&frame, point), 1e-14);
    }
}

static struct transform frame_at(const struct tree *tree, const double *pose, size_t link)
{
    struct transform frames[TREE_MAX_LINKS];
    kinematics_forward(tree, pose, frames);
    return kinematics_link(tree, frames, link);
}

TEST(frames_and_jacobians_agree_with_rodrigues_and_with_differences)
{
    faoc_planner *planner = cell_planner("ur5e");
    const struct tree *tree = planner->scene->tree;
    for (int i = 0; i < 100; i++) {
        double pose[6];
        double ends[BONES][2][3];
        random_pose(pose, 6, 7);
        cell_bones(planner, pose, ends);
        for (size_t bone = 0; bone < BONES; bone++)
            assert_near(frame_at(tree, pose, bone + 1).origin, vec3_from(ends[bone][0]), 1e-14);
        struct transform frames[TREE_MAX_LINKS];
        kinematics_forward(tree, pose, frames);
        const struct vec3 point = random_point(1);
        const struct transform hand = frame_at(tree, pose, BONES);
        struct twist columns[6];
        kinematics_jacobian(tree, frames, tree->links[BONES].body, 0, transform_point(&hand, point),
                            columns);
        for (size_t joint = 0; joint < 6; joint++) {
            pose[joint] += 1e-7;
            const struct transform moved = frame_at(tree, pose, BONES);
            pose[joint] -= 1e-7;
            assert_near(vec3_along(transform_point(&hand, point), 1e-7, columns[joint].linear),
                        transform_point(&moved, point), 1e-12);
            assert_near(
                vec3_along(hand.axes[0], 1e-7, vec3_cross(columns[joint].angular, hand.axes[0])),
                moved.axes[0], 1e-12);
        }
    }
    faoc_planner_destroy(planner);
}

/* Some hulls are flat, and some are on a grid, so that many vertices tie. */
static faoc_scene *random_pair(int index)
{
    struct tree *tree = tree_create(1);
    tree_add_link(tree, &(struct link_spec){"base", .orientation = {1}, .joint.type = JOINT_FIXED});
    tree_add_link(tree, &(struct link_spec){"arm", .orientation = {1}, .axis = {0, 0, 1},
                                            .joint.multiplier = 1});
    const bool tidy = index % 3 == 0;
    for (size_t link = 2; link-- > (index % 6 < 4);) {
        struct vec3 vertices[CONVEX_MAX_VERTICES];
        const size_t count = 1 + random_below(&seed, index % 2 ? 5 : 60);
        const struct vec3 centre = random_point(0.15);
        for (size_t i = 0; i < count; i++) {
            const struct vec3 p = vec3_add(centre, random_point(0.1));
            vertices[i] = tidy ? (struct vec3){round(p.x * 16) / 16, round(p.y * 16) / 16,
                                               round(p.z * 16) / 16}
                               : p;
            vertices[i].z *= index % 7 != 0;
        }
        require(tree_add_shape(tree, link, vertices, count, index % 5 * 0.002, false));
    }
    faoc_scene *scene = scene_create(tree, 0);
    tree_release(tree);
    faoc_scene_edit edit = {FAOC_EDIT_ADD, random_below(&seed, 5), .name = "thing",
                            .orientation = {1}};
    for (int i = 0; i < (int[]){0, 3, 1, 2, 2}[edit.shape]; i++)
        edit.size[i] = tidy ? 0.125 : random_between(&seed, 0.001, 0.2);
    if (!tidy)
        random_quaternion(edit.orientation);
    cell_apply(scene, edit);
    return scene;
}

/* From the vertices, or from the edit, with none of the shape's own fields. */
static double height_of(const faoc_scene *scene, size_t solid, struct vec3 direction)
{
    if (solid < scene->tree->shape_count) {
        const struct convex *shape = &scene_solid(scene, solid)->shape;
        double height = -INFINITY;
        for (size_t i = 0; i < shape->count; i++)
            height = fmax(height, vec3_dot(direction, convex_vertex(shape, i)));
        return height + shape->radius;
    }
    const faoc_scene_edit *edit = &scene->obstacles[0].added;
    const struct transform frame = transform_from(edit->position, edit->orientation);
    const struct vec3 d = transform_rotate_back(&frame, direction);
    const double *size = edit->size;
    if (edit->shape == FAOC_SHAPE_PLANE)
        return d.z > 1 - 1e-14 ? 0 : INFINITY;
    if (edit->shape == FAOC_SHAPE_BOX)
        return (fabs(d.x) * size[0] + fabs(d.y) * size[1] + fabs(d.z) * size[2]) / 2;
    return fabs(d.z) * size[1] / 2 +
           size[0] * (edit->shape == FAOC_SHAPE_CYLINDER ? hypot(d.x, d.y) : 1);
}

static double gap_along(const faoc_scene *scene, struct vec3 direction)
{
    return -height_of(scene, 0, vec3_scale(-1, direction)) - height_of(scene, 1, direction);
}

/* The signed distance is the greatest gap along any direction. */
TEST(distances_are_bounded_from_both_sides_even_deep_in_overlap)
{
    int overlaps = 0;
    int loose = 0;
    const int cases = CASES(6000);
    for (int i = 0; i < cases; i++) {
        faoc_scene *scene = random_pair(i);
        struct sweep sweep;
        require(sweep_create(&sweep, scene->tree));
        sweep.scene = scene;
        sweep.kernel = kernel_available(0)->sweep;
        sweep_hold(&sweep, (double[]){0});
        const struct pair pair = {{0, 1}, 0};
        const struct distance_query query = {0, vec3_unit(random_point(1)), 0, 0};
        const struct separation found = distance_between(&sweep, &pair, query);
        assert_close(gap_along(scene, found.direction), found.lower, 1e-9);
        assert_close(found.upper, found.lower, 1e-3);
        loose += found.upper - found.lower > 1e-8;
        overlaps += found.upper < -0.01;
        for (int trial = 0; trial < 100; trial++) {
            const struct vec3 near = vec3_add(found.direction, random_point(trial % 2 ? 10 : 0.01));
            require(gap_along(scene, vec3_unit(near)) <= found.upper + 1e-9);
        }
        for (int boxes = 0; boxes < 2; boxes++) {
            union by_pose gaps;
            sweep.kernel->gaps(&sweep, &pair, found.direction, boxes, &gaps);
            require(gaps.at[3] <= found.lower + 1e-9 &&
                    (boxes || gaps.at[3] >= found.lower - 1e-9));
        }
        sweep.kernel = &sweep_kernel_portable;
        require(distance_between(&sweep, &pair, query).lower == found.lower);
        sweep_destroy(&sweep);
        faoc_scene_destroy(scene);
    }
    if (overlaps < cases / 10 || loose > cases / 200)
        fail_because("%d overlaps, and %d bounds that did not meet", overlaps, loose);
}

static struct vec3 seen_from(const struct tree *tree, const struct motion *motion, double time,
                             size_t ancestor, struct vec3 point)
{
    double pose[FAOC_MAX_JOINTS];
    struct transform frames[TREE_MAX_LINKS];
    for (size_t joint = 0; joint < motion->joints; joint++)
        pose[joint] = motion_position(motion, joint, time);
    kinematics_forward(tree, pose, frames);
    return transform_point_back(&frames[ancestor], transform_point(&frames[BONES], point));
}

/* Few joints move at a time, so that the bound is tight, and a missing term would show. */
TEST(no_point_sags_further_from_its_chord_than_the_sweep_says)
{
    faoc_planner *planner = cell_planner("ace");
    cell_furnish(planner->scene);
    const struct tree *tree = planner->scene->tree;
    struct sweep *sweep = &planner->shield->clearance.sweep;
    shield_bind(planner->shield, planner->kernel, planner->scene);
    const struct vec3 ball = scene_solid(planner->scene, BONES + 5)->shape.box.origin;
    double tightest = 0;
    for (int i = 0; i < CASES(3000); i++) {
        faoc_piece pieces[BONES][3];
        struct motion motion = {.joints = BONES, .interval = 0.01};
        const struct time_span span = {0, random_between(&seed, 1, 30)};
        for (size_t joint = 0; joint < BONES; joint++) {
            const double scale = (random_below(&seed, 4) == 0) * (joint == 6 ? 50 : 1);
            const struct vec3 rates = vec3_scale(scale, random_point(1));
            pieces[joint][0] = (faoc_piece){0,
                                            {random_between(&seed, -3, 3) * (joint == 6 ? 5 : 1),
                                             5 * rates.x, i % 2 * 20 * rates.y},
                                            i % 2 * 300 * rates.z};
            const faoc_piece *first = pieces[joint];
            pieces[joint][1] =
                (faoc_piece){7, faoc_state_after(first->start, first->jerk, 0.07), -first->jerk};
            pieces[joint][2] = (faoc_piece){.first_knot = 100};
            motion_set(&motion, joint, pieces[joint], 3);
            motion_sweep(&motion, joint, span, &sweep->joints[joint]);
        }
        sweep->kernel->place(sweep);
        sweep->kernel->bound(sweep);
        const size_t ancestor = random_below(&seed, BONES);
        for (size_t step = 0; step < SWEEP_STEPS; step++) {
            const double from = span_time(span, step);
            const double to = span_time(span, step + 1);
            const double u = random_between(&seed, 0.1, 0.9);
            const struct vec3 chord =
                vec3_along(vec3_scale(1 - u, seen_from(tree, &motion, from, ancestor, ball)), u,
                           seen_from(tree, &motion, to, ancestor, ball));
            const double sag = vec3_norm(
                vec3_sub(chord, seen_from(tree, &motion, from + u * (to - from), ancestor, ball)));
            const double bound =
                4 * u * (1 - u) * sweep_chain(sweep, BONES, ancestor)->sag.at[step];
            require(sag <= bound + 1e-14);
            tightest = fmax(tightest, sag / (bound + 1e-9));
        }
    }
    require(tightest > 0.9);
    faoc_planner_destroy(planner);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_sine_is_libms_but_for_rounding),
        cmocka_unit_test(a_frame_survives_its_quaternion),
        cmocka_unit_test(frames_and_jacobians_agree_with_rodrigues_and_with_differences),
        cmocka_unit_test(distances_are_bounded_from_both_sides_even_deep_in_overlap),
        cmocka_unit_test(no_point_sags_further_from_its_chord_than_the_sweep_says),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
