/* Queries of the state machine. None changes it. */
#ifndef DAEMON_CORE_QUERY_H
#define DAEMON_CORE_QUERY_H

#include "daemon/core/machine.h"

/* At rest with nothing planned. That includes the stop of an earlier daemon. */
bool query_at_rest(const struct machine *machine);

/* Where the newest plan comes to rest. False if there is no plan. */
bool query_rest_pose(const struct machine *machine, double *pose);

/* Whether the newest plan comes to rest at exactly `pose`. */
bool query_ends_at(const struct machine *machine, const double *pose);

/* Whether the newest plan comes to rest on the last servo target. */
bool query_rests_on_target(const struct machine *machine);

faoc_mode query_mode(const struct machine *machine);

/* Describes the newest plan, or all of the move that it begins. Leaves `flags` at 0. */
void query_motion(const struct machine *machine, faoc_motion *motion);

/* Whether plan `id` has reached the stage. Refuses if it never will. */
faoc_refusal query_reached(const struct machine *machine, uint64_t id, faoc_stage stage,
                           bool *reached, faoc_error *error);

/* Fills in the machine's part of a report that is all zeros. */
/* The tick whose setpoint a report shows. */
uint64_t query_present_tick(const struct machine *machine);

void query_report(const struct machine *machine, faoc_report *report);

/* The positions of the present setpoint. False if there is none. */
bool query_present_pose(const struct machine *machine, double *pose);

#endif
