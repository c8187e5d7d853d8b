/* What a simulation counts. */
#ifndef TESTS_SUPPORT_SIMULATION_RESULT_H
#define TESTS_SUPPORT_SIMULATION_RESULT_H

#include <stdint.h>

/* These happen in every kind of scenario, */
#define COMMON_TALLIES(X)                                                                          \
    X(ticks);                                                                                      \
    X(ticks_in_motion);                                                                            \
    X(ticks_traced);                                                                               \
    X(suspensions);                                                                                \
    X(steps);                                                                                      \
    X(chunks);                                                                                     \
    X(late_steps);                                                                                 \
    X(replaced_steps);                                                                             \
    X(refusals);                                                                                   \
    X(bad_states);                                                                                 \
    X(disconnects);                                                                                \
    X(stops);                                                                                      \
    X(moves);                                                                                      \
    X(syncs);                                                                                      \
    X(faults);                                                                                     \
    X(freezes);                                                                                    \
    X(races_lost);                                                                                 \
    X(kills);                                                                                      \
    X(short_stalls);                                                                               \
    X(long_stalls);                                                                                \
    X(crashes);                                                                                    \
    X(jams);                                                                                       \
    X(enablings);                                                                                  \
    X(recoveries)

/* these with daemon.hardware, */
#define HARDWARE_TALLIES(X)                                                                        \
    X(drives_off_at_rest);                                                                         \
    X(emergency_stops);                                                                            \
    X(hand_guidings);                                                                              \
    X(guidings_outside);                                                                           \
    X(mute_encoders);                                                                              \
    X(frozen_encoders);                                                                            \
    X(nan_encoders);                                                                               \
    X(stalled_motions);                                                                            \
    X(resumes)

/* these with a controller on UDP, */
#define UDP_TALLIES(X)                                                                             \
    X(lossy_spells);                                                                               \
    X(outages)

/* these with a gripper and the release, */
#define FORCE_TALLIES(X)                                                                           \
    X(grasps);                                                                                     \
    X(grips_kept);                                                                                 \
    X(grips_given_up);                                                                             \
    X(releases)

/* these with a shield, */
#define SHIELD_TALLIES(X)                                                                          \
    X(scene_changes);                                                                              \
    X(cuts);                                                                                       \
    X(unproven_scenes);                                                                            \
    X(shielded_segments);                                                                          \
    X(deferrals);                                                                                  \
    X(ticks_blocked);                                                                              \
    X(ticks_at_margin);                                                                            \
    X(ticks_in_contact)

/* and these in others. */
#define OTHER_TALLIES(X)                                                                           \
    X(skips);                                                                                      \
    X(encoder_wraps);                                                                              \
    X(observer_detachments);                                                                       \
    X(listener_detachments);                                                                       \
    X(listener_rejoins)

#define SIMULATION_TALLIES(X)                                                                      \
    COMMON_TALLIES(X);                                                                             \
    HARDWARE_TALLIES(X);                                                                           \
    UDP_TALLIES(X);                                                                                \
    FORCE_TALLIES(X);                                                                              \
    SHIELD_TALLIES(X);                                                                             \
    OTHER_TALLIES(X)

/* How often each thing happened, to show that it did; and then what must never happen. */
struct simulation_result {
#define X(name) uint64_t name
    SIMULATION_TALLIES(X);
#undef X
    uint64_t fallbacks;
    uint64_t violations;
    char first_violation[512];
};

#endif
