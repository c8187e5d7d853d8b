/*
 * A move is played by segments, and each has a stop that leaves the move's line. This shows before
 * the move starts that none of those will be refused. No safety rests on it, as each segment is
 * checked again when it is made.
 */
#ifndef PLANNER_SHIELD_STOPS_ON_THE_WAY_H
#define PLANNER_SHIELD_STOPS_ON_THE_WAY_H

#include "planner/shield/shield.h"

/* For a move that has itself passed shield_check. If this fails, shield_refuse says why. */
bool stops_on_the_way_are_clear(struct shield *shield, const struct motion *move, long *budget);

#endif
