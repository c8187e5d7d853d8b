/*
 * servo CONFIG TARGETS.csv LOOKAHEAD: prints the median and the 99th percentile, in microseconds,
 * of a servo's segment: merging the new targets, planning, the final check and all its samples.
 */
#include <stdio.h>

#include "base/memory.h"
#include "base/stopwatch.h"
#include "bench/harness/robots.h"
#include "cli/csv/targets.h"

enum {
    MAX_SEGMENTS = 100000
};

static double times[MAX_SEGMENTS];

static void expect_ok(faoc_status status, const faoc_error *error)
{
    if (status != FAOC_OK) {
        fprintf(stderr, "%s\n", error->message);
        abort();
    }
}

/* Returns the time of the merges alone. */
static double merge_known_rows(faoc_servo *servo, struct target_file *file, double now,
                               double lookahead)
{
    faoc_error error;
    double us = 0;
    while (!file->ended && file->time - lookahead <= now) {
        const faoc_chunk chunk = target_file_chunk(file, &file->time);
        const uint64_t began = stopwatch_start();
        const faoc_status status = faoc_servo_merge(servo, &chunk, file->time - lookahead, &error);
        us += stopwatch_us(began);
        expect_ok(status, &error);
        expect_ok(target_file_next(file, &error), &error);
    }
    return us;
}

static size_t time_segments(faoc_planner *planner, struct target_file *file, double lookahead)
{
    const size_t ticks = faoc_planner_segment_ticks(planner);
    const size_t size = ticks * faoc_planner_joints(planner);
    double *setpoints = allocate_aligned(3 * size, sizeof *setpoints);
    faoc_servo *servo = faoc_servo_create(planner, FAOC_SERVO_MAX_TARGETS, NULL);
    if (!setpoints || !servo)
        abort();
    const faoc_samples samples = {setpoints, setpoints + size, setpoints + 2 * size};
    const double origin = file->time;
    size_t count = 0;
    for (; count < MAX_SEGMENTS && !file->ended; count++) {
        const double now = origin + (double)(count * ticks) / faoc_planner_grid(planner).rate;
        faoc_error error;
        times[count] = merge_known_rows(servo, file, now, lookahead);
        const uint64_t began = stopwatch_start();
        const faoc_status status = faoc_planner_servo(planner, servo, now, &samples, &error);
        times[count] += stopwatch_us(began);
        expect_ok(status, &error);
    }
    faoc_servo_destroy(servo);
    free(setpoints);
    return count;
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        fputs("usage: servo CONFIG TARGETS.csv LOOKAHEAD\n", stderr);
        return 2;
    }
    const struct planner_spec spec = robot_from_file(argv[1]);
    faoc_planner *planner = robot_planner(&spec);
    const char *names[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < spec.joint_count; joint++)
        names[joint] = spec.joints[joint].name;
    struct target_file file;
    faoc_error error;
    expect_ok(
        target_file_open(&file, argv[2], names, spec.joint_count, &(struct log_options){0}, &error),
        &error);
    const size_t count = time_segments(planner, &file, strtod(argv[3], NULL));
    const double median = times_median(times, count);
    printf("%.2f %.2f\n", median, times_quantile(times, count, 0.99));
    target_file_close(&file);
    faoc_planner_destroy(planner);
    return 0;
}
