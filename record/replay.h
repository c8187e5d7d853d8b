/* Builds a recording's plans again, and compares their setpoints with the recorded ones. */
#ifndef RECORD_REPLAY_H
#define RECORD_REPLAY_H

#include <faoc/recording.h>

#include "client/follower/slots.h"
#include "record/format.h"

struct replay {
    struct builder builder;
    struct slots slots;
    size_t joints;
    bool lost_targets;  /* The recorder dropped some of those that the servo should hold. */
    bool other_version; /* Its writer may have rounded or stopped differently. */
    uint64_t plans;
    uint64_t setpoints;        /* Made again, and found the same to the last bit. */
    uint64_t differing;        /* Setpoints of another version that are not the same. */
    double max_position_error; /* Among those. */
    uint64_t unchecked;        /* Setpoints whose plan request the recorder dropped. */
    uint64_t records_lost;     /* As the recorder counted them. */
    bool ended;                /* The daemon closed the recording. */
    faoc_scene_edit edits[WIRE_MAX_EDITS];
};

/* Takes each recorded setpoint once it has been compared. A failure ends the replay. */
typedef faoc_status setpoint_sink(void *context, uint64_t tick, const faoc_state *states,
                                  faoc_error *error);

/* `planner` is for the recording's configuration. Destroy the replay even if this fails. */
faoc_status replay_create(struct replay *replay, faoc_planner *planner,
                          const struct preamble *preamble, unsigned slowdown, faoc_error *error);
void replay_destroy(struct replay *replay);

/*
 * FAOC_ERROR_NUMERIC if a setpoint differs, unless another version made the recording. Types that
 * do not affect setpoints are skipped.
 */
faoc_status replay_record(struct replay *replay, const faoc_record *record, setpoint_sink *sink,
                          void *context, faoc_error *error);

#endif
