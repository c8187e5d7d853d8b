/* A servo with FAOC_SERVO_KEEP_PATH: its chunks, its segments and its progress. */
#ifndef PLANNER_SERVO_KEEP_PATH_H
#define PLANNER_SERVO_KEEP_PATH_H

#include "planner/retiming/retiming.h"
#include "planner/servo/guidance.h"

/* Targets that are closer, in seconds, would be a jump. */
#define KEEP_PATH_MIN_GAP 1e-6

/* What a chunk must be besides, to be a path. */
faoc_status keep_path_check(const faoc_servo *servo, const faoc_chunk *chunk, faoc_error *error);

/* How many targets are no longer needed at `now`, but for the last of them. */
size_t keep_path_past(const faoc_servo *servo, double now);

/* Before and after a chunk's targets are appended. */
void keep_path_cut(faoc_servo *servo, double first_time, double now);
void keep_path_extend(faoc_servo *servo, size_t appended);

/* As guidance_plan. The servo keeps where that segment ends, until it is committed. */
void keep_path_guide(const faoc_servo *servo, const struct robot_model *robot,
                     const faoc_state *states, double time, const struct segment_check *check,
                     struct guidance *guidance);

/* Whether that segment is on a kept path. */
bool keep_path_is_on(const faoc_servo *servo);

/* A brake takes that segment's place, so the path goes on from where it started. */
void keep_path_leave(const faoc_servo *servo);

/* After any servo's segment has been made, and is to be played. */
void keep_path_commit(const faoc_servo *servo);

/* Whether all of the path lies behind the robot at `time`. */
bool keep_path_is_over(const faoc_servo *servo, double time);

#endif
