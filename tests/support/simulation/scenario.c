#include "tests/support/simulation/scenario.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/parser/config.h"

static FILE *open_text(char **text, size_t *size)
{
    FILE *file = open_memstream(text, size);
    if (!file)
        abort();
    return file;
}

/* 20 ms, or 20 ticks on a slower grid. */
static double controller_timeout(const struct planner_spec *spec)
{
    return fmax(0.02, 20 / spec->rate);
}

static double position_error(const struct planner_spec *spec, size_t joint)
{
    return spec->joints[joint].max_velocity * controller_timeout(spec) / 2;
}

double encoder_resolution(const struct planner_spec *spec, size_t joint)
{
    const double range = spec->joints[joint].max_position - spec->joints[joint].min_position;
    return fmin(position_error(spec, joint) / 1000, range / 10000);
}

static double enable_error(const struct planner_spec *spec, size_t joint)
{
    return 20 * encoder_resolution(spec, joint);
}

static double period(const struct planner_spec *spec, size_t joint)
{
    return isinf(spec->joints[joint].max_position) ? 100 * position_error(spec, joint) : 0;
}

static void write_list(FILE *file, const char *key, const struct planner_spec *spec,
                       double (*value)(const struct planner_spec *, size_t))
{
    fprintf(file, "    %s: [", key);
    for (size_t joint = 0; joint < spec->joint_count; joint++)
        fprintf(file, "%s%.17g", joint ? ", " : "", value(spec, joint));
    fputs("]\n", file);
}

char *scenario_config(const struct scenario *scenario)
{
    faoc_error error;
    faoc_config *config =
        faoc_config_parse(scenario->robot, strlen(scenario->robot), "the scenario", &error);
    if (!config) {
        fprintf(stderr, "%s\n", error.message);
        abort();
    }
    const struct planner_spec *spec = &config->planner;
    char *text;
    size_t size;
    FILE *file = open_text(&text, &size);
    /* The first joint's keys may be in either of YAML's styles. */
    const char *key = strstr(scenario->robot, "max_velocity");
    const char *line = memrchr(scenario->robot, '\n', (size_t)(key - scenario->robot));
    const int indent = (int)strspn(line + 1, " ");
    fprintf(file, "%.*s", (int)(key - scenario->robot), scenario->robot);
    if (scenario->grips)
        fprintf(file, line + 1 + indent == key ? "gripper: true\n%*s" : "gripper: true,%*s", indent,
                "");
    fprintf(file, "%s\ndaemon:\n", key);
    if (scenario->hardware)
        fprintf(file, "  hardware: true\n  controller_timeout: %g\n", controller_timeout(spec));
    fprintf(file, "  tracking:\n    timeout: %g\n", 2.5 * controller_timeout(spec));
    if (scenario->releases)
        fputs("    on_fault: release\n", file);
    write_list(file, "position_error", spec, position_error);
    write_list(file, "enable_error", spec, enable_error);
    if (scenario->wraps)
        write_list(file, "period", spec, period);
    fclose(file);
    faoc_config_destroy(config);
    return text;
}

static void write_joint(FILE *file, const struct joint_spec *joint)
{
    fprintf(file, "  %s:\n    max_velocity: %.17g\n    max_acceleration: %.17g\n", joint->name,
            joint->max_velocity, joint->max_acceleration);
    fprintf(file, "    max_jerk: %.17g\n", joint->max_jerk);
    if (isinf(joint->max_position))
        fputs("    has_position_limits: false\n", file);
    else
        fprintf(file, "    min_position: %.17g\n    max_position: %.17g\n", joint->min_position,
                joint->max_position);
    const struct velocity_envelope *envelope = &joint->envelope;
    if (envelope->gain > 0)
        fprintf(file,
                "    velocity_envelope: {gain: %.17g, offset: %.17g, min_position: %.17g, "
                "max_position: %.17g}\n",
                envelope->gain, envelope->offset, envelope->min_position, envelope->max_position);
}

char *scenario_robot(const struct planner_spec *spec)
{
    char *text;
    size_t size;
    FILE *file = open_text(&text, &size);
    fprintf(file, "planner: {rate: %.17g, interval: %.17g, intervals: %zu}\njoint_limits:\n",
            spec->rate, spec_interval(spec), spec->intervals);
    for (size_t joint = 0; joint < spec->joint_count; joint++)
        write_joint(file, &spec->joints[joint]);
    fclose(file);
    return text;
}
