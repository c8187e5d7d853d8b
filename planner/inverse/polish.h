/*
 * The last digits of an inverted action. Motion near the limits is chaotic: replayed, an error of
 * 1e-12 grows to the whole range in some hundred steps, and meeting each waypoint exactly only
 * moves the growth to the acceleration. So a segment that the planner itself made is matched to the
 * bit.
 */
#ifndef PLANNER_INVERSE_POLISH_H
#define PLANNER_INVERSE_POLISH_H

#include "planner/core/planner.h"

/*
 * If the action takes the joint to `target` but for rounding, in acceleration too, moves it by at
 * most `resolution` to where it does so best. That is nearly always exactly.
 */
void polish_action(faoc_planner *planner, size_t joint, const faoc_state *target, double resolution,
                   double action[2]);

#endif
