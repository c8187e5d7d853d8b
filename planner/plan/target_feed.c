#include "planner/plan/target_feed.h"

#include "base/error.h"
#include "base/memory.h"
#include "planner/servo/servo.h"

faoc_status target_feed_create(struct target_feed *feed, const faoc_planner *planner,
                               faoc_error *error)
{
    const size_t joints = faoc_planner_joints(planner);
    *feed = (struct target_feed){
        .servo = faoc_servo_create(planner, FAOC_SERVO_MAX_TARGETS, error),
        .joints = joints,
        .times =
            allocate_aligned(FAOC_SERVO_MAX_TARGETS * target_max_row_size(joints), sizeof(double)),
    };
    if (!feed->servo || !feed->times)
        return error_out_of_memory(error);
    feed->positions = feed->times + FAOC_SERVO_MAX_TARGETS;
    feed->velocities = feed->positions + (size_t)FAOC_SERVO_MAX_TARGETS * FAOC_SERVO_MAX_WIDTH;
    feed->default_smoothing = faoc_servo_smoothing(feed->servo);
    feed->default_flags = faoc_servo_flags(feed->servo);
    return FAOC_OK;
}

void target_feed_destroy(struct target_feed *feed)
{
    faoc_servo_destroy(feed->servo);
    free(feed->times);
}

static faoc_status check_part(const struct target_feed *feed, const struct target_part *part,
                              faoc_error *error)
{
    const struct target_part *chunk = &feed->chunk;
    if (part->total < 1 || part->total > FAOC_SERVO_MAX_TARGETS)
        return error_set(error, FAOC_ERROR_ARGUMENT, "a chunk has from 1 to %d targets, not %u",
                         FAOC_SERVO_MAX_TARGETS, part->total);
    if (part->first != chunk->count || part->total != chunk->total || part->count == 0 ||
        part->count > chunk->total - chunk->count || ((part->flags ^ chunk->flags) & PART_FORM))
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "%u targets from number %u of %u do not continue a chunk", part->count,
                         part->first, part->total);
    const faoc_target_kind kind = chunk->flags >> PART_KIND_SHIFT & UINT8_MAX;
    if (faoc_servo_set_kind(feed->servo, kind, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    return faoc_servo_set_width(feed->servo, target_width(feed->joints, chunk->flags), error);
}

static void copy_rows(struct target_feed *feed, const char *rows, size_t count)
{
    struct target_part *chunk = &feed->chunk;
    const size_t width = target_width(feed->joints, chunk->flags);
    const size_t size = width * sizeof(double);
    for (; count > 0; count--, chunk->count++) {
        double *time = feed->times + chunk->count;
        memcpy(time, rows, sizeof *time);
        *time += chunk->base;
        memcpy(feed->positions + chunk->count * width, rows + sizeof *time, size);
        if (chunk->flags & PART_VELOCITIES)
            memcpy(feed->velocities + chunk->count * feed->joints, rows + sizeof *time + size,
                   feed->joints * sizeof(double));
        rows += target_row_size(feed->joints, chunk->flags) * sizeof(double);
    }
}

/* Only a change is made, as that is slow. */
static faoc_status configure(faoc_servo *servo, double smoothing, unsigned flags, faoc_error *error)
{
    if (smoothing == faoc_servo_smoothing(servo) && flags == faoc_servo_flags(servo))
        return FAOC_OK;
    return faoc_servo_configure(servo, smoothing, flags, error);
}

static faoc_status take_settings(const struct target_feed *feed, faoc_error *error)
{
    const struct target_part *chunk = &feed->chunk;
    const double smoothing = chunk->smoothing < 0 ? feed->default_smoothing : chunk->smoothing;
    unsigned flags = feed->default_flags;
    if (chunk->flags & (PART_IN_STEP | PART_OUT_OF_STEP))
        flags = chunk->flags & PART_IN_STEP ? FAOC_SERVO_IN_STEP : 0;
    return configure(feed->servo, smoothing, flags | (chunk->flags & PART_OPTIONS), error);
}

static faoc_status merge(const struct target_feed *feed, faoc_error *error)
{
    const struct target_part *head = &feed->chunk;
    const faoc_chunk chunk = {head->total, feed->times, feed->positions,
                              head->flags & PART_VELOCITIES ? feed->velocities : NULL,
                              head->without_velocity};
    if (head->flags & PART_RESTART)
        faoc_servo_clear(feed->servo);
    feed->servo->keeps_bursts = !(head->flags & PART_THINS_BURSTS);
    const double old_smoothing = faoc_servo_smoothing(feed->servo);
    const unsigned old_flags = faoc_servo_flags(feed->servo);
    if (take_settings(feed, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    if (faoc_servo_merge_at(feed->servo, &chunk, head->now, feed->setpoints, error) == FAOC_OK)
        return FAOC_OK;
    (void)configure(feed->servo, old_smoothing, old_flags, NULL);
    return faoc_servo_room(feed->servo, head->now) < chunk.count ? FAOC_ERROR_REFUSED
                                                                 : FAOC_ERROR_ARGUMENT;
}

static void take_setpoints(struct target_feed *feed, const struct target_part *part,
                           const char *row)
{
    if (part->count != 1 || part->flags != PART_SETPOINTS)
        return;
    for (size_t joint = 0; joint < feed->joints; joint++)
        memcpy(&feed->setpoints[joint].position, row + (1 + joint) * sizeof(double),
               sizeof(double));
}

faoc_status target_feed_add(struct target_feed *feed, const struct target_part *part,
                            const void *rows, faoc_error *error)
{
    feed->parts = part->number;
    if (part->flags & PART_SETPOINTS) {
        take_setpoints(feed, part, rows);
        return FAOC_OK;
    }
    if (part->first == 0) {
        feed->chunk = *part;
        feed->chunk.count = 0;
    }
    faoc_status status = check_part(feed, part, error);
    if (status == FAOC_OK) {
        copy_rows(feed, rows, part->count);
        if (feed->chunk.count < feed->chunk.total)
            return FAOC_OK;
        status = merge(feed, error);
    }
    feed->chunk.count = 0;
    return status;
}
