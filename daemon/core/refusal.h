/* Declining a request, with a reason for programs and a message for people. */
#ifndef DAEMON_CORE_REFUSAL_H
#define DAEMON_CORE_REFUSAL_H

#include <stdbool.h>

#include <faoc/client.h>

#include "base/error.h"

#define ACCEPTED FAOC_REFUSAL_NONE

/* Fills in `error`, and yields FAOC_REFUSAL_`reason`. */
#define refuse(error, reason, ...)                                                                 \
    (error_format(error, FAOC_ERROR_REFUSED, __VA_ARGS__), FAOC_REFUSAL_##reason)

/* A segment that is refused for its timing is tried again, unless the motion has expired by then.
 */
static inline bool refusal_is_for_now(faoc_refusal refusal)
{
    return refusal == FAOC_REFUSAL_BUSY || refusal == FAOC_REFUSAL_STALE;
}

#endif
