/* Writes a recording on a thread of its own. If that falls behind, records are lost, not time. */
#ifndef DAEMON_IO_RECORDER_H
#define DAEMON_IO_RECORDER_H

#include "base/thread/queue.h"
#include "base/thread/worker.h"
#include "client/follower/feedback.h"
#include "client/follower/follower.h"
#include "config/parser/daemon_settings.h"
#include "record/format.h"

struct recorder;

/* What a recording begins with. All of it must outlive the recorder. */
struct recording_source {
    const faoc_robot *robot;
    const char *config_text;
    size_t slot_count;
    int64_t epoch; /* When tick 0 was due, in ns since 1970. */
};

/*
 * Records to `path` if that is not NULL, or else to a new file in the configured directory. With
 * neither, or a disk that is full already, `*recorder` is NULL, which every call below accepts.
 */
faoc_status recorder_create(struct recorder **recorder, const char *path,
                            const struct record_settings *settings, struct recording_source source,
                            faoc_error *error);
void recorder_start(struct recorder *recorder);

/* Once the threads that feed it have ended: writes what is left. False if the disk is stuck. */
bool recorder_destroy(struct recorder *recorder);

/* For the planning thread. */
void recorder_plan_request(struct recorder *recorder, uint64_t tick,
                           const struct plan_request *request);
void recorder_state(struct recorder *recorder, uint64_t tick, uint64_t measured_tick,
                    const double *state);
void recorder_targets(struct recorder *recorder, uint64_t tick, const struct target_part *part,
                      const double *rows);
void recorder_measurement(struct recorder *recorder, uint64_t tick,
                          const struct feedback *feedback);
void recorder_status(struct recorder *recorder, uint64_t tick, const struct status_head *status,
                     const char *message);
void recorder_scene(struct recorder *recorder, uint64_t tick, const struct scene_part *part,
                    const faoc_scene_edit *edits);
void recorder_shield(struct recorder *recorder, uint64_t tick, uint64_t plan,
                     const faoc_shield_status *status);
void recorder_note(struct recorder *recorder, uint64_t tick, int priority, const char *text);
void recorder_report(const struct recorder *recorder, faoc_report *report);

/* Whether a flood of records should be held back a moment. Never so for a disk that has stalled. */
bool recorder_is_behind(const struct recorder *recorder);

/* For the tick thread: the follower's latest setpoint. */
void recorder_setpoint(struct recorder *recorder, const struct follower *follower);

#endif
