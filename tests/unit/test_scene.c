/* The `model` and `shield` sections, and the edits of a scene. */
#include <stdio.h>

#include "planner/core/planner.h"
#include "tests/support/allocations.h"
#include "tests/support/cell.h"
#include "tests/support/phrases.h"

#define LIMITS                                                                                     \
    "joint_limits:\n  hip: {min_position: -3, max_position: 3, max_velocity: 2, "                  \
    "max_acceleration: 20, max_jerk: 1000}\n"
#define HIP "joint: {type: revolute, name: hip, axis: [0, 0, 2]}"
#define BALL(keys) "{radius: 0.1, vertices: [[1, 0, 0]]" keys "}"
#define LINKS(base, arm) LIMITS "model:\n  links:\n    base: {" base "}\n    arm: {" arm "}\n"
#define ARM(keys) LINKS("", "parent: base, " keys)
#define MODEL ARM(HIP ", shapes: [" BALL("") "]")
#define THING(keys) MODEL "shield:\n  obstacles:\n    thing: {" keys "}\n"

static faoc_planner *planner_of(const char *text)
{
    faoc_error error;
    faoc_config *config = faoc_config_parse(text, strlen(text), "robot.yaml", &error);
    if (!config)
        fail_because("%s", error.message);
    faoc_planner *planner = faoc_planner_create(config, NULL);
    faoc_config_destroy(config);
    return planner;
}

static faoc_clearance clearance_at(faoc_planner *planner, double angle)
{
    faoc_clearance clearance;
    require(faoc_planner_clearance(planner, NULL, &angle, &clearance, NULL) == FAOC_OK);
    return clearance;
}

static double distance_in(const char *text)
{
    faoc_planner *planner = planner_of(text);
    const double distance = clearance_at(planner, 0).distance;
    faoc_planner_destroy(planner);
    return distance;
}

TEST(each_shape_has_the_size_and_place_that_its_keys_say)
{
    assert_close(distance_in(THING("shape: plane, position: [0, 0, -1]")), 0.9, 1e-9);
    assert_close(distance_in(THING("shape: plane, orientation: [0.707, 0, -0.707, 0]")), -1.1,
                 1e-9);
    assert_close(distance_in(THING("shape: box, size: [1, 2, 3]")), 0.4, 1e-9);
    assert_close(distance_in(THING("shape: sphere, radius: 0.2, position: [1, 2, 0]")), 1.7, 1e-9);
    assert_close(distance_in(THING("shape: capsule, radius: 0.2, length: 1, position: [1, 0, 2]")),
                 1.2, 1e-9);
    assert_close(distance_in(THING("shape: cylinder, radius: 0.2, length: 1, position: [1, 0, 2]")),
                 1.4, 1e-8);
    require(distance_in(THING("shape: plane, ignore: [arm]")) == INFINITY);
    require(distance_in(THING("shape: sphere, radius: 1, link: arm")) == INFINITY);
}

#define SELF_BALL(x) "{radius: 0.1, vertices: [[" #x ", 0, 0]], only: self}"
#define TWO_KINDS                                                                                  \
    LINKS("shapes: [{vertices: [[0, 0, 0]]}, " SELF_BALL(0.5) "]",                                 \
          "parent: base, " HIP ", shapes: [" BALL("") ", " SELF_BALL(1.2) "]")

TEST(shapes_that_are_only_for_the_robot_itself_meet_only_each_other)
{
    assert_close(
        distance_in(
            TWO_KINDS
            "shield: {obstacles: {x: {shape: sphere, radius: 0.1, position: [1.8, 0, 0]}}}"),
        0.5, 1e-9);
    assert_close(distance_in(TWO_KINDS "  ignore: [{links: [arm, base], only: self}]"), 0.9, 1e-9);
    require(distance_in(TWO_KINDS "  ignore: [{links: [base, arm], reason: neighbours}]") ==
            INFINITY);
}

TEST(each_mistake_in_a_model_or_a_shield_is_named_with_its_line)
{
    static const char *const cases[][2] = {
        {LIMITS "shield: {margin: 0.01}",
         ":3: shield needs the robot's shapes, and there is no model; add"},
        {LIMITS "model: {version: 2, bones: 1}", ":3: model: version is 2"},
        {LIMITS "model: {links: [a]}", ":3: model: links is a list"},
        {LIMITS "model:\n", ":3: model: links has 0 links"},
        {LINKS("position: [0, 0, 1]", ""), ":5: model: link base: the first link is the root"},
        {LINKS("", HIP), ":6: model: link arm: parent is missing"},
        {LINKS("", "parent: arm"), ":6: model: link arm: parent is 'arm', which is no link above"},
        {ARM(""), ":3: model: joint hip of joint_limits drives no link"},
        {ARM("joint: {type: revolute, name: hip}"), ":6: model: link arm: joint: axis is missing"},
        {ARM("joint: {type: revolute, name: hip, axis: [0, 0, 0]}"), "axis has no length"},
        {ARM("joint: {type: prismatic, name: knee, axis: [1, 0, 0]}"), "name is 'knee', which"},
        {ARM(HIP ", position: [1, 2]"), ":6: model: link arm: position has 2 values; give 3"},
        {ARM(HIP ", orientation: [0, 0, 0, 0]"),
         ":6: model: link arm: orientation is not of length 1"},
        {ARM(HIP ", inertia: {mass: -1}"), "link arm: inertia: mass is '-1'"},
        {ARM(HIP ", shapes: [{radius: 1}]"), ":6: model: link arm: shape 1: vertices has 0 points"},
        {ARM(HIP ", shapes: [{vertices: [[0, 0, 0], [0, .nan, 0]]}]"), "shape 1: vertex 2 value 2"},
        {MODEL "  tool: arn", ":7: model: tool: the model has no link 'arn'; did you mean arm?"},
        {MODEL "  ignore: [{links: [arm]}]", ":7: model: ignore: give two links"},
        {MODEL "shield: false", ":7: shield is 'false'"},
        {MODEL "shield: {margin: -1}", ":7: shield: margin is '-1'"},
        {ARM(HIP) "shield: {obstacles: {table: {shape: plane}}}",
         "no link of the model has a shape"},
        {THING("radius: 1"), ":9: shield: obstacle thing: shape is missing"},
        {THING("shape: box"), ":9: shield: obstacle thing: a box needs its size"},
        {THING("shape: sphere, radius: 1, length: 1"), "a sphere has no length"},
        {THING("shape: plane, orientation: [0, 0, 1.57, 0]"),
         ":9: shield: obstacle thing: the orientation"},
        {THING("shape: plane, ignore: [foot]"),
         ":9: shield: obstacle thing: ignore: the model has no link 'foot'"},
        {THING("shape: plane, ignore: arm"), "ignore is 'arm'; give a list"},
        {THING("shape: plane, link: arm"), "a link cannot hold a plane"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        faoc_error error;
        if (faoc_config_parse(cases[i][0], strlen(cases[i][0]), "robot.yaml", &error))
            fail_because("this was accepted:\n%s", cases[i][0]);
        assert_says(&error, cases[i][1]);
    }
}

#define UPRIGHT .orientation = {1}
#define NEW_BOX FAOC_EDIT_ADD, FAOC_SHAPE_BOX, .name = "new"

TEST(a_bad_edit_is_refused_by_name_and_changes_nothing)
{
    faoc_config *config = cell_config("panda", "shield: {}");
    faoc_scene *scene = config->scene;
    cell_furnish(scene);
    struct {
        faoc_scene_edit edit;
        const char *phrase;
    } cases[] = {
        {{FAOC_EDIT_REMOVE, .name = ""}, "longer than the limit of 63 bytes"},
        {{FAOC_EDIT_REMOVE, .name = ""}, "names no obstacle"},
        {{9, .name = "post"}, "no edit of kind 9"},
        {{FAOC_EDIT_MOVE, 0, FAOC_EDIT_IN_PLACE, .name = "post"}, "flags 0x2 do not apply"},
        {{FAOC_EDIT_ADD, 5, .name = "new"}, "no shape of kind 5"},
        {{NEW_BOX, UPRIGHT, .size = {1, NAN, 1}}, "obstacle new: the size along y is nan"},
        {{NEW_BOX, UPRIGHT, .size = {1, 1, 0}}, "the size along z is 0"},
        {{NEW_BOX, .size = {1, 1, 1}}, "the orientation is [0, 0, 0, 0]"},
        {{NEW_BOX, UPRIGHT, .size = {1, 1, 1}, .margin = 1}, "FAOC_EDIT_OWN_MARGIN is not set"},
        {{NEW_BOX, UPRIGHT, .size = {1, 1, 1}, .flags = 1, .margin = NAN}, "the margin is nan"},
        {{NEW_BOX, UPRIGHT, .size = {1, 1, 1}, .link = "foot"}, "the model has no link 'foot'"},
        {{FAOC_EDIT_ADD, .name = "new", UPRIGHT, .size = {1}}, "has no such size"},
        {{FAOC_EDIT_ADD, .name = "post", UPRIGHT}, "obstacle post: it is in the scene already"},
        {{FAOC_EDIT_ADD, .name = "bone1", UPRIGHT}, "a link has that name"},
        {{FAOC_EDIT_MOVE, .name = "post", UPRIGHT, .position = {0, INFINITY}},
         "position's y is inf"},
        {{FAOC_EDIT_MOVE, .name = "post", .link = "bone1", UPRIGHT}, "'bone1' does not hold it"},
        {{FAOC_EDIT_REMOVE, .name = "ghost"}, "obstacle ghost: it is not in the scene"},
        {{FAOC_EDIT_ATTACH, .name = "table", .link = "bone7", UPRIGHT}, "cannot hold a plane"},
        {{FAOC_EDIT_ATTACH, 0, FAOC_EDIT_IN_PLACE, "post", .link = "bone7"},
         "position 3 of the robot's pose is nan"},
        {{FAOC_EDIT_RELEASE, .name = "post", UPRIGHT}, "no link holds it"},
        {{FAOC_EDIT_ALLOW, .name = "post", .link = "foot"}, "no link and no other obstacle 'foot'"},
    };
    memset(cases[0].edit.name, 'x', FAOC_SCENE_NAME_SIZE);
    const uint64_t hash = faoc_scene_hash(scene);
    faoc_error error;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        require(faoc_scene_apply(scene, &cases[i].edit, (double[7]){0, 0, NAN}, &error) ==
                FAOC_ERROR_ARGUMENT);
        assert_says(&error, cases[i].phrase);
        require(faoc_scene_hash(scene) == hash && faoc_scene_number(scene) == 7);
    }
    faoc_scene_edit edit = {FAOC_EDIT_ADD, UPRIGHT};
    do
        snprintf(edit.name, sizeof edit.name, "wall%zu", faoc_scene_obstacles(scene));
    while (faoc_scene_apply(scene, &edit, NULL, &error) == FAOC_OK);
    assert_says(&error, "obstacle wall320: the scene has 320 obstacles, which is the limit");
    faoc_config_destroy(config);
}

TEST(an_object_is_picked_up_carried_and_put_down)
{
    faoc_planner *planner = planner_of(THING("shape: box, size: [0.2, 0.4, 0.2], position: [0, 2, "
                                             "0]") "    wall: {shape: sphere, radius: 0.1, "
                                                   "position: [-2.5, 0, 0]}\n");
    faoc_scene *scene = faoc_planner_scene(planner);
    const uint64_t allocations = allocation_count();
    const faoc_scene_edit attach = {FAOC_EDIT_ATTACH, 0, FAOC_EDIT_IN_PLACE, "thing",
                                    .link = "arm"};
    require(faoc_scene_apply(scene, &attach, (double[]){M_PI_2}, NULL) == FAOC_OK);
    const faoc_clearance carried = clearance_at(planner, M_PI);
    assert_close(carried.distance, 0.2, 1e-9);
    assert_string_equal(faoc_scene_part_name(scene, carried.parts[0]), "thing");
    assert_string_equal(faoc_scene_part_name(scene, carried.parts[1]), "wall");
    cell_apply(scene, (faoc_scene_edit){FAOC_EDIT_MOVE, .name = "thing", .position = {2}, UPRIGHT});
    assert_close(clearance_at(planner, M_PI).distance, 0.3, 1e-9);
    cell_apply(scene, (faoc_scene_edit){FAOC_EDIT_ALLOW, .name = "thing", .link = "wall"});
    assert_close(clearance_at(planner, M_PI).distance, 1.3, 1e-9);
    const faoc_scene_edit release = {FAOC_EDIT_RELEASE, 0, FAOC_EDIT_IN_PLACE, .name = "thing"};
    require(faoc_scene_apply(scene, &release, (double[]){-M_PI_2}, NULL) == FAOC_OK);
    assert_close(clearance_at(planner, -M_PI_2).distance, 0.8, 1e-9);
    cell_apply(scene, (faoc_scene_edit){FAOC_EDIT_ALLOW, .name = "thing", .link = "arm"});
    require(clearance_at(planner, -M_PI_2).distance > 2);
    cell_apply(scene, (faoc_scene_edit){FAOC_EDIT_FORBID, .name = "thing", .link = "arm"});
    assert_close(clearance_at(planner, -M_PI_2).distance, 0.8, 1e-9);
    require(faoc_scene_number(scene) == 7 && allocation_count() == allocations);
    faoc_planner_destroy(planner);
}

TEST(a_scene_lists_the_edits_that_make_it_again)
{
    faoc_config *config = cell_config("panda", "shield: {}");
    faoc_scene *scene = config->scene;
    faoc_scene *again = faoc_scene_clone(scene, NULL);
    faoc_scene_edit edit = {FAOC_EDIT_ADD, UPRIGHT};
    for (int i = 0; i < 130; i++) {
        snprintf(edit.name, sizeof edit.name, "wall%d", i);
        cell_apply(scene, edit);
    }
    cell_furnish(scene);
    cell_apply(scene, (faoc_scene_edit){FAOC_EDIT_ALLOW, .name = "table", .link = "bone0"});
    cell_apply(scene, (faoc_scene_edit){FAOC_EDIT_ALLOW, .name = "wall64", .link = "ball"});
    cell_apply(scene, (faoc_scene_edit){FAOC_EDIT_ALLOW, .name = "wall3", .link = "ball"});
    cell_apply(scene, (faoc_scene_edit){FAOC_EDIT_REMOVE, .name = "wall3"});
    char allowed[200] = "";
    for (size_t cursor = 0; faoc_scene_next_edit(scene, &cursor, &edit);) {
        require(faoc_scene_hash(again) != faoc_scene_hash(scene));
        cell_apply(again, edit);
        const size_t used = strlen(allowed);
        if (edit.kind == FAOC_EDIT_ALLOW)
            snprintf(allowed + used, sizeof allowed - used, "%s/%s ", edit.name, edit.link);
    }
    assert_string_equal(allowed, "table/bone0 ball/wall64 ");
    assert_int_equal(faoc_scene_hash(again), faoc_scene_hash(scene));
    faoc_scene_destroy(again);
    faoc_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_shape_has_the_size_and_place_that_its_keys_say),
        cmocka_unit_test(shapes_that_are_only_for_the_robot_itself_meet_only_each_other),
        cmocka_unit_test(each_mistake_in_a_model_or_a_shield_is_named_with_its_line),
        cmocka_unit_test(a_bad_edit_is_refused_by_name_and_changes_nothing),
        cmocka_unit_test(an_object_is_picked_up_carried_and_put_down),
        cmocka_unit_test(a_scene_lists_the_edits_that_make_it_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
