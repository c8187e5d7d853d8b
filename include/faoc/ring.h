/*
 * Setpoints from shared memory, for a joint controller's loop. See docs/reference/controllers.md.
 *
 * A reader keeps a copy of its plan, which ends in a complete stop. So the setpoints of
 * consecutive ticks keep the limits whatever becomes of the daemon. It serves one thread at a time.
 */
#ifndef FAOC_RING_H
#define FAOC_RING_H

#include <faoc/robot.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct faoc_ring faoc_ring;

/*
 * Be the one controlling reader. The daemon then never changes a tick that this reader has read,
 * carries on from its setpoints after a restart, and faults if it leaves in motion. On an external
 * clock, its reads are the clock. It gets its first setpoint only when the robot is at rest.
 */
#define FAOC_RING_CONTROL 1U

/*
 * Maps the ring of a running daemon. Returns NULL on failure. So that a truncated ring does not
 * kill the process, this installs a handler for SIGBUS, which passes on any signal that is not for
 * it.
 */
faoc_ring *faoc_ring_open(const char *runtime_dir, unsigned flags, faoc_error *error);
void faoc_ring_close(faoc_ring *ring);

/*
 * Installs that handler again, if the program or a library has replaced or removed it. A signal
 * that is not for it goes to the replacement. Makes a system call.
 */
void faoc_ring_restore_handler(void);

const faoc_robot *faoc_ring_robot(const faoc_ring *ring);

/* The present tick: by CLOCK_MONOTONIC, or as far as an external clock has come. */
uint64_t faoc_ring_now(const faoc_ring *ring);

/* When a tick is due, in ns of CLOCK_MONOTONIC. Meaningless on an external clock. */
int64_t faoc_ring_tick_time(const faoc_ring *ring, uint64_t tick);

/*
 * Writes each joint's setpoint for `tick`, and returns its FAOC_SETPOINT_* flags. Makes no system
 * call, takes no lock and never waits. Returns 0 if there is no setpoint yet, or if `tick` is less
 * than the last, or more than 10 s beyond both the last and the daemon's. Other flags can come
 * without FAOC_SETPOINT_VALID, so test for that one.
 */
unsigned faoc_ring_read(faoc_ring *ring, uint64_t tick, faoc_state *states);

/*
 * For the controlling reader, before each read: whether the drives are on (FAOC_DRIVES_ON), and
 * each joint's position and velocity as measured at `tick`, or NULL for both if there are none.
 * Makes no system call. With daemon.hardware, there is no setpoint until one agrees with such a
 * report.
 */
void faoc_ring_report(faoc_ring *ring, uint64_t tick, unsigned flags, const double *position,
                      const double *velocity);

/* For a reader that wants all of the present motion: the tick at which the robot last rested. */
uint64_t faoc_ring_last_rest(const faoc_ring *ring);

/* Whether a daemon, perhaps a frozen one, is in charge of this ring. Makes a system call. */
int faoc_ring_alive(const faoc_ring *ring);

#ifdef __cplusplus
}
#endif

#endif
