#include "cli/csv/demonstration.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "cli/csv/table.h"

enum {
    MAX_COLUMNS = 1 + 3 * FAOC_MAX_JOINTS
};

/* A row is on a tick if its time is within this share of one. */
static const double TICK_SLACK = 0.01;

static struct table *open_table(const char *path, const faoc_planner *planner, faoc_error *error)
{
    static const char *const suffixes[] = {"pos", "vel", "acc"};
    struct table_column columns[MAX_COLUMNS] = {{"time", true}};
    const size_t count = 3 * faoc_planner_joints(planner);
    for (size_t i = 0; i < count; i++) {
        snprintf(columns[1 + i].name, sizeof columns->name, "%s_%s",
                 faoc_planner_joint_name(planner, i / 3), suffixes[i % 3]);
        columns[1 + i].optional = i % 3 == 2;
    }
    return table_open(path, columns, 1 + count, error);
}

static void take_states(struct demonstration *demonstration, const double *row)
{
    for (size_t joint = 0; joint < demonstration->joints; joint++)
        demonstration->last[joint] =
            (faoc_state){row[1 + 3 * joint], row[2 + 3 * joint], row[3 + 3 * joint]};
}

static faoc_status keep_last(struct demonstration *demonstration, faoc_error *error)
{
    const size_t size = demonstration->joints * sizeof(faoc_state);
    if (demonstration->steps == demonstration->capacity) {
        const size_t capacity = 2 * demonstration->capacity + 64;
        faoc_state *states = reallocarray(demonstration->states, capacity, size);
        if (!states)
            return error_out_of_memory(error);
        demonstration->states = states;
        demonstration->capacity = capacity;
    }
    memcpy(demonstration->states + demonstration->steps * demonstration->joints,
           demonstration->last, size);
    return FAOC_OK;
}

static faoc_status take_first_row(struct demonstration *demonstration, const double *row,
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

/* `tick` is the row's time in ticks from the first row's, and `previous` that of the row before. */
static faoc_status take_row(struct demonstration *demonstration, const faoc_planner *planner,
                            const double *row, double tick, double previous, faoc_error *error)
{
    const double due = (double)((demonstration->steps + 1) * faoc_planner_segment_ticks(planner));
    if (!(tick > previous))
        return error_set(error, FAOC_ERROR_FORMAT, "the time does not increase");
    if (tick > due + TICK_SLACK)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "no row has the waypoint of step %zu, %.10g s after the first row; "
                         "resample the file",
                         demonstration->steps + 1, due / faoc_planner_grid(planner).rate);
    take_states(demonstration, row);
    demonstration->last_tick = (uint64_t)(tick + TICK_SLACK);
    if (tick < due - TICK_SLACK)
        return FAOC_OK;
    demonstration->steps++;
    return keep_last(demonstration, error);
}

static faoc_status read_rows(struct demonstration *demonstration, struct table *table,
                             const faoc_planner *planner, faoc_error *error)
{
    double row[MAX_COLUMNS];
    bool found;
    faoc_status status = table_next(table, row, &found, error);
    if (status != FAOC_OK)
        return status;
    if (!found)
        return error_set(error, FAOC_ERROR_FORMAT, "the setpoint file has no rows");
    const double start = row[0];
    double tick = 0;
    status = take_first_row(demonstration, row, error);
    while (status == FAOC_OK) {
        status = table_next(table, row, &found, error);
        if (status != FAOC_OK || !found)
            break;
        const double previous = tick;
        tick = isnan(start) ? tick + 1 : (row[0] - start) * faoc_planner_grid(planner).rate;
        status = take_row(demonstration, planner, row, tick, previous, error);
        if (status != FAOC_OK)
            table_locate(table, error);
    }
    return status;
}

faoc_status demonstration_read(struct demonstration *demonstration, const char *path,
                               const faoc_planner *planner, faoc_error *error)
{
    *demonstration = (struct demonstration){.joints = faoc_planner_joints(planner)};
    struct table *table = open_table(path, planner, error);
    if (!table)
        return FAOC_ERROR_FORMAT;
    const faoc_status status = read_rows(demonstration, table, planner, error);
    table_close(table);
    return status;
}

void demonstration_free(struct demonstration *demonstration)
{
    free(demonstration->states);
}
