/* The shield's part of a step: check the plan as it is commanded, and else blend, and else brake.
 */
#ifndef PLANNER_SHIELD_STEP_H
#define PLANNER_SHIELD_STEP_H

#include "planner/shield/shield.h"

enum shield_remedy {
    REMEDY_BLEND,
    REMEDY_BRAKE, /* For a segment of a path, which is played whole or not at all. */
};

/*
 * `segment` is [joints][N + 1], and is rewritten if it is blocked. The shield's `plan` is then that
 * segment with its stop. All of `report` is written but `nearest`. It fails only if a state has no
 * stop, which is never so for one that the planner accepts.
 */
faoc_status shield_step(struct shield *shield, const faoc_state *start, faoc_piece *segment,
                        enum shield_remedy remedy, faoc_shield_report *report, faoc_error *error);

/* A report of no change. */
faoc_shield_report shield_blank_report(const faoc_scene *scene);

/*
 * Makes the shield's `plan` a stop with no segment: the hardest that is safe, or else the one of
 * least risk. `report` may be NULL, and otherwise says if it is unproven. It fails as a step does.
 */
faoc_status shield_stop(struct shield *shield, const faoc_state *start, faoc_shield_report *report,
                        faoc_error *error);

#endif
