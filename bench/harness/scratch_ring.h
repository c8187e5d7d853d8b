/* A ring's files in a temporary directory, for a process that is both its daemon and its readers.
 */
#ifndef BENCH_HARNESS_SCRATCH_RING_H
#define BENCH_HARNESS_SCRATCH_RING_H

#include "client/ring/layout.h"
#include "config/parser/daemon_settings.h"

struct scratch_ring {
    const char *directory; /* For faoc_ring_open. */
    struct ring ring;      /* For the daemon's core. */
};

/* Call it once. It exits on failure, and the files are removed when the process exits. */
struct scratch_ring scratch_ring_create(const faoc_robot *robot,
                                        const struct daemon_settings *settings);

#endif
