/* What is simulated. */
#ifndef TESTS_SUPPORT_SIMULATION_SCENARIO_H
#define TESTS_SUPPORT_SIMULATION_SCENARIO_H

#include <stdbool.h>
#include <stdio.h>

#include "planner/model/spec.h"
#include "tests/support/simulation/result.h"

struct scenario {
    const char
        *robot; /* A configuration with no `daemon` section. One with a shield is the SMALL_CELL. */
    bool hardware;
    bool udp;          /* The controller is on UDP version 2, not on the ring. */
    bool wraps;        /* The encoders of continuous joints do. Otherwise those start far out. */
    bool observed;     /* By an observer and, without hardware or UDP, by a version 1 receiver. */
    bool grips;        /* On hardware: the first joint, which must have a range, is a gripper. */
    bool releases;     /* On hardware: tracking.on_fault is release. */
    unsigned slowdown; /* As --slow, or 0. */
    double seconds;
    uint64_t seed;
    FILE *trace; /* If set, gets the mishaps and the daemon's log. */
};

/* Each of these texts is to be freed. This one is the robot, with a `daemon` section to suit. */
char *scenario_config(const struct scenario *scenario);

/* A `robot` from a specification. */
char *scenario_robot(const struct planner_spec *spec);

/* The width of a count of a joint's encoder. */
double encoder_resolution(const struct planner_spec *spec, size_t joint);

#endif
