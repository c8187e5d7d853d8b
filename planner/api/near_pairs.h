/* Names the pairs that a pose has within their margin, as those can jam the arm. */
#ifndef PLANNER_API_NEAR_PAIRS_H
#define PLANNER_API_NEAR_PAIRS_H

#include <faoc/planner.h>

/*
 * Gives `warn` a sentence with a remedy for each such pair, from the worst on. `where` names the
 * pose, which must be finite, or NULL for the planner's own. Without a shield this does nothing.
 */
void near_pairs_warn(faoc_planner *planner, const double *pose, const char *where,
                     void (*warn)(const char *sentence));

#endif
