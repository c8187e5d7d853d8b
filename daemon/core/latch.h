/* What must outlive the daemon. It is kept in a mapped file, so a change costs no system call. */
#ifndef DAEMON_CORE_LATCH_H
#define DAEMON_CORE_LATCH_H

#include <stdint.h>

/* All zeros is nothing latched. Later versions may only append. */
struct latch {
    uint32_t fault;   /* A faoc_fault. */
    uint32_t stopped; /* By an operator. */
    /* Drives that cease to follow while no daemon runs are a fault too. */
    uint64_t following;
    uint64_t dropouts;
    char message[256];
    uint64_t names; /* robot_names_hash of the daemon that the drives followed, or 0. */
};

#endif
