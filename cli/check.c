/* faoc check: validates a configuration and summarises what the planner makes of it. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include <faoc/inspect.h>

#include "base/error.h"
#include "base/escape.h"
#include "cli/common/command.h"
#include "cli/common/robot.h"
#include "cli/common/shield_tally.h"
#include "config/parser/planner_section.h"
#include "multibody/scene.h"
#include "planner/api/near_pairs.h"
#include "planner/model/tolerances.h"

static const struct {
    const char *title;
    faoc_joint_figure figure;
} columns[] = {
    {"min_position", FAOC_USABLE_MIN_POSITION},
    {"max_position", FAOC_USABLE_MAX_POSITION},
    {"velocity", FAOC_USABLE_VELOCITY},
    {"acceleration", FAOC_USABLE_ACCELERATION},
    {"jerk", FAOC_USABLE_JERK},
    {"stop_time_s", FAOC_WORST_STOP_TIME},
};

static void print_method(const struct mapping_spec *method)
{
    printf("controller   %s", action_mode_names[method->action_mode]);
    if (method->action_mode == ACTION_MODE_FAOC)
        printf(", direction %s, interior point %s", direction_names[method->direction],
               interior_point_names[method->interior_point]);
    if (method->action_mode == ACTION_MODE_2D_SOFT)
        printf(", weights: jerk %g, position %g, velocity %g", method->soft_jerk_weight,
               method->soft_position_weight, method->soft_velocity_weight);
    if (method->jerk_change_share > 0)
        printf(", jerk change share %g", method->jerk_change_share);
    putchar('\n');
}

static void print_overview(const struct robot *robot)
{
    const struct planner_spec *spec = &robot->config->planner;
    const size_t ticks = faoc_planner_segment_ticks(robot->planner);
    printf("fingerprint  %016" PRIx64 "\n", faoc_planner_fingerprint(robot->planner));
    printf("joints       %zu\n", robot->joints);
    printf("action       %zu values, %g times a second\n", faoc_planner_action_size(robot->planner),
           spec->rate / (double)ticks);
    printf("segment      %zu intervals of %g ms: %zu setpoints at %g Hz\n", spec->intervals,
           1e3 * (double)spec->interval_ticks / spec->rate, ticks, spec->rate);
    print_method(&spec->method);
}

static void print_model(const struct robot *robot)
{
    const faoc_scene *scene = robot->config->scene;
    const struct tree *tree = scene->tree;
    size_t vertices = 0;
    for (size_t i = 0; i < tree->shape_count; i++)
        vertices += tree->shapes[i].solid.shape.count;
    printf("model        %zu links, %zu shapes with %zu vertices, %zu pairs of them checked",
           tree->link_count, tree->shape_count, vertices, tree_checked_pairs(tree));
    for (size_t i = 0; i < tree->tool_count; i++)
        printf("%s%s", i ? ", " : "; tool ", escaped(tree->links[tree->tools[i]].name).text);
    if (robot->config->planner.shielded)
        printf("\nshield       margin %g m, %g m between links, %zu obstacles\n", scene->margin,
               scene->self_margin, scene->count);
    else
        printf("\nshield       off\n");
    printf("scene hash   %016" PRIx64 "\n", faoc_scene_hash(scene));
}

/* Of the pose or, if that is NULL, of the middle of the ranges. */
static faoc_status print_clearance(const struct robot *robot, const double *pose, faoc_error *error)
{
    faoc_clearance clearance;
    const faoc_status status =
        faoc_planner_clearance(robot->planner, NULL, pose, &clearance, error);
    if (status != FAOC_OK)
        return status;
    if (clearance.parts[0] < 0) {
        printf("clearance    no pair is checked\n");
        return FAOC_OK;
    }
    printf("clearance    %.6f m %s, between ", clearance.distance,
           pose ? "at the pose" : "mid-range");
    shield_print_pair(stdout, robot->planner, clearance.parts);
    if (clearance.distance < 0)
        printf(": they overlap");
    else if (clearance.distance < clearance.margin)
        printf(": within their margin of %g m", clearance.margin);
    putchar('\n');
    return FAOC_OK;
}

static void print_warning(const char *sentence)
{
    printf("warning: %s\n", sentence);
}

static void print_near_pairs(const struct robot *robot, const double *pose)
{
    const struct number_list *home = &robot->config->daemon.home;
    near_pairs_warn(robot->planner, pose, pose ? "at the pose" : "mid-range", print_warning);
    if (home->count)
        near_pairs_warn(robot->planner, home->values, "at home", print_warning);
}

static void print_joints(const struct robot *robot)
{
    size_t width = strlen("joint");
    for (size_t joint = 0; joint < robot->joints; joint++)
        if (strlen(escaped(robot->names[joint]).text) > width)
            width = strlen(escaped(robot->names[joint]).text);
    printf("\nUsable limits, worst stopping time and facets of the terminal set:\n%-*s", (int)width,
           "joint");
    for (size_t column = 0; column < sizeof columns / sizeof *columns; column++)
        printf(" %13s", columns[column].title);
    printf(" %7s\n", "facets");
    for (size_t joint = 0; joint < robot->joints; joint++) {
        printf("%-*s", (int)width, escaped(robot->names[joint]).text);
        for (size_t column = 0; column < sizeof columns / sizeof *columns; column++)
            printf(" %13.7g",
                   faoc_planner_joint_figure(robot->planner, joint, columns[column].figure));
        printf(" %7zu\n", faoc_planner_facets(robot->planner, joint, NULL, 0));
    }
}

static void print_notes(const struct robot *robot, size_t joint)
{
    const struct joint_spec *spec = &robot->config->planner.joints[joint];
    const struct escaped_text name = escaped(spec->name);
    const double stride =
        faoc_planner_joint_figure(robot->planner, joint, FAOC_TERMINAL_SET_STRIDE);
    const double bound = faoc_planner_joint_figure(robot->planner, joint, FAOC_POSITION_BOUND);
    const double rounding = faoc_planner_joint_figure(robot->planner, joint, FAOC_ROUNDING_SHARE);
    if (spec->min_position == spec->max_position)
        printf("note: %s is locked, and ignores its actions\n", name.text);
    if (isinf(spec->max_position))
        printf("note: %s is continuous, with no position limit\n"
               "note: %s has a position bound of %.17g, which is %.3g hours from 0 at top speed; "
               "rebase it before then\n",
               name.text, name.text, bound, bound / spec->max_velocity / 3600);
    if (rounding > ROUNDING_SHARE)
        printf("note: at position %.7g, rounding can add %.2g %% of a limit to the differenced "
               "setpoints of %s; lower the rate%s\n",
               bound, 100 * rounding, name.text,
               isinf(spec->max_position) ? "" : ", or move its zero into its range");
    if (spec->envelope.gain > 0)
        printf("note: %s has a velocity limit that falls towards the ends of its range\n",
               name.text);
    if (stride > 1)
        printf("note: %s is slow, so it has a certified inner terminal set, for jerks held %.0f "
               "intervals\n",
               name.text, stride);
}

static faoc_status run_check(const struct arguments *arguments, faoc_error *error)
{
    struct robot robot;
    faoc_status status = robot_open(&robot, arguments, error);
    if (status == FAOC_OK)
        status = daemon_settings_check_host(&robot.config->daemon, error);
    const char *text = option_text(arguments, "pose");
    double pose[FAOC_MAX_JOINTS];
    if (status == FAOC_OK && text)
        status = pose_parse(text, "--pose", robot.joints, pose, error);
    if (status == FAOC_OK && text && !robot.config->scene)
        status = error_set(error, FAOC_ERROR_CONFIG,
                           "--pose needs a model in the configuration; add one with "
                           "'python -m faocd.model'");
    if (status == FAOC_OK)
        print_overview(&robot);
    if (status == FAOC_OK && robot.config->scene) {
        print_model(&robot);
        status = print_clearance(&robot, text ? pose : NULL, error);
    }
    if (status == FAOC_OK) {
        print_joints(&robot);
        for (size_t joint = 0; joint < robot.joints; joint++)
            print_notes(&robot, joint);
        print_near_pairs(&robot, text ? pose : NULL);
    }
    robot_close(&robot);
    return status;
}

const struct command check_command = {
    .name = "check",
    .summary = "validate a configuration and summarise it",
    .description =
        "Reads the configuration and certifies each joint's terminal set, as the daemon does when\n"
        "it starts. Shows the fingerprint, and each joint's usable limits, worst stopping time "
        "and\n"
        "facets. Exits with 0 only if the daemon would start with this configuration.\n"
        "With a model, it also shows which two parts are nearest at a pose, and how near.\n",
    .options =
        (const struct option_spec[]){
            OPTION_CONFIG,
            {"pose", "P1,P2,...", .help = "the pose whose clearance is shown (mid-range)"},
            {0}},
    .run = run_check,
};
