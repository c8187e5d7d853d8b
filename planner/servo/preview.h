/* What one segment needs to know of the reference: the delayed targets, and their prediction. */
#ifndef PLANNER_SERVO_PREVIEW_H
#define PLANNER_SERVO_PREVIEW_H

#include "planner/servo/servo.h"

/* Positions are in the robot's units, and time is in intervals. */
struct joint_preview {
    bool holds; /* The reference stays at `goal`. */
    double goal;
    double shift;       /* Whole turns that have been taken off the targets. */
    double range[2];    /* Which the joint should not leave: without prediction, its targets'. */
    double extremes[2]; /* Of the reference within the horizon. */
    double last;        /* The reference at the horizon. */
    /* The line on which the reference ends. The tracker works on the distance from it. */
    double line_start;
    double line_slope;
    double feedforward[FAOC_MAX_INTERVALS];
};

/* For each joint, in the segment that starts at `time`. There must be a target. */
void preview_scan(const faoc_servo *servo, const faoc_state *states, double time,
                  struct joint_preview *previews);

/* One joint's reference, `ahead` seconds into the segment that starts at `time`. */
double preview_reference(const faoc_servo *servo, const struct joint_preview *preview, size_t joint,
                         double time, double ahead);

#endif
