/* Whoever is to hear what the state machine does: the log and the recorder. No call may block. */
#ifndef DAEMON_WITNESS_H
#define DAEMON_WITNESS_H

#include <syslog.h>

#include "record/order.h"

struct witness {
    void *context;
    void (*order)(void *context, uint64_t tick, const struct order *order);
    void (*state)(void *context, uint64_t tick, uint64_t measured_tick, const double *state);
    void (*note)(void *context, uint64_t tick, int priority, const char *text); /* LOG_* */
};

#endif
