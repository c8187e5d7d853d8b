/* Observer callbacks, by which the log and the recorder follow the core. None may block. */
#ifndef DAEMON_CORE_CALLBACKS_H
#define DAEMON_CORE_CALLBACKS_H

#include <syslog.h>

#include "client/follower/feedback.h"
#include "record/format.h"

struct callbacks {
    void *context;
    void (*request)(void *context, uint64_t tick, const struct plan_request *request);
    void (*state)(void *context, uint64_t tick, uint64_t measured_tick, const double *state);
    void (*log)(void *context, uint64_t tick, int priority, const char *text); /* LOG_* */
    /* May be NULL. */
    void (*targets)(void *context, uint64_t tick, const struct target_part *part,
                    const double *rows);
    /* Both may be NULL, or neither. */
    void (*status)(void *context, uint64_t tick, const struct status_head *status,
                   const char *message);
    void (*measurement)(void *context, uint64_t tick, const struct feedback *feedback);
    /* Each may be NULL. The plan is 0 for what became of the motion in a new scene. */
    void (*scene)(void *context, uint64_t tick, const struct scene_part *part,
                  const faoc_scene_edit *edits);
    void (*shield)(void *context, uint64_t tick, uint64_t plan, const faoc_shield_status *status);
};

#endif
