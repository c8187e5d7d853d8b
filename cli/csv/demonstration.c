#include "cli/csv/demonstration.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"

/* A row is on a tick if its time is within this share of one. */
static const double TICK_SLACK = 0.01;

static void take_states(struct demonstration *demonstration, const struct log_row *row)
{
    memcpy(demonstration->last, row->states, demonstration->joints * sizeof(faoc_state));
}

static faoc_status keep_last(struct demonstration *demonstration, faoc_error *error)
{
    const size_t size = demonstration->joints * sizeof(faoc_state);
    if (demonstration->count == demonstration->capacity) {
        const size_t capacity = 2 * demonstration->capacity + 4;
        faoc_state *waypoints = reallocarray(demonstration->waypoints, capacity, size);
        if (!waypoints)
            return error_out_of_memory(error);
        demonstration->waypoints = waypoints;
        demonstration->capacity = capacity;
    }
    memcpy(demonstration->waypoints + demonstration->count++ * demonstration->joints,
           demonstration->last, size);
    return FAOC_OK;
}

static faoc_status take_first_row(struct demonstration *demonstration, const struct log_row *row,
                                  faoc_error *error)
{
    take_states(demonstration, row);
    demonstration->has_accelerations = true;
    for (size_t joint = 0; joint < demonstration->joints; joint++) {
        if (isnan(demonstration->last[joint].acceleration)) {
            demonstration->last[joint].acceleration = 0;
            demonstration->has_accelerations = false;
        }
    }
    return keep_last(demonstration, error);
}

static faoc_status take_later_row(struct demonstration *demonstration, const struct log_row *row,
                                  faoc_error *error)
{
    const double rate = faoc_planner_grid(demonstration->planner).rate;
    const double tick = isnan(row->elapsed) ? (double)demonstration->rows : row->elapsed * rate;
    const size_t step = demonstration->first + demonstration->count;
    const double due = (double)(step * faoc_planner_segment_ticks(demonstration->planner));
    if (tick > due + TICK_SLACK)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "no row has the waypoint of step %zu, %.10g s after the first row, and "
                         "this one is at %.10g s; resample the file%s",
                         step, due / rate, tick / rate,
                         log_has_time_column(demonstration->log)
                             ? ", or name the time's unit with --time-unit"
                             : "");
    take_states(demonstration, row);
    demonstration->last_tick = tick;
    return tick < due - TICK_SLACK ? FAOC_OK : keep_last(demonstration, error);
}

static faoc_status read_row(struct demonstration *demonstration, faoc_error *error)
{
    const struct log_row *row;
    faoc_status status = log_next(demonstration->log, &row, error);
    demonstration->ended = !row;
    if (!row)
        return status;
    status = (demonstration->rows ? take_later_row : take_first_row)(demonstration, row, error);
    demonstration->rows++;
    if (status != FAOC_OK)
        log_locate(demonstration->log, error);
    return status;
}

faoc_status demonstration_open(struct demonstration *demonstration, const char *path,
                               const faoc_planner *planner, const struct log_options *options,
                               faoc_error *error)
{
    const size_t joints = faoc_planner_joints(planner);
    *demonstration = (struct demonstration){.planner = planner, .joints = joints};
    for (size_t joint = 0; joint < joints; joint++)
        demonstration->names[joint] = faoc_planner_joint_name(planner, joint);
    const struct log_request request = {demonstration->names, joints, .whole_states = true,
                                        *options};
    demonstration->log = log_open(path, &request, error);
    return demonstration->log ? read_row(demonstration, error) : FAOC_ERROR_FORMAT;
}

void demonstration_close(struct demonstration *demonstration)
{
    log_close(demonstration->log);
    free(demonstration->waypoints);
}

faoc_status demonstration_read(struct demonstration *demonstration, size_t step,
                               const faoc_state **states, faoc_error *error)
{
    const size_t place = step - demonstration->first;
    faoc_status status = FAOC_OK;
    while (status == FAOC_OK && place >= demonstration->count && !demonstration->ended)
        status = read_row(demonstration, error);
    *states = place < demonstration->count
                  ? demonstration->waypoints + place * demonstration->joints
                  : NULL;
    return status;
}

void demonstration_drop(struct demonstration *demonstration)
{
    demonstration->first++;
    demonstration->count--;
    memmove(demonstration->waypoints, demonstration->waypoints + demonstration->joints,
            demonstration->count * demonstration->joints * sizeof(faoc_state));
}

uint64_t demonstration_ticks(const struct demonstration *demonstration)
{
    return (uint64_t)(demonstration->last_tick + TICK_SLACK);
}
