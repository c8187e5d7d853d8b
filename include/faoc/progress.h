/* How the robot is doing against its targets, as a servo and the daemon both report it. */
#ifndef FAOC_PROGRESS_H
#define FAOC_PROGRESS_H

#include <stdint.h>

typedef enum faoc_path_state {
    FAOC_PATH_NONE = 0,    /* No path is being kept. */
    FAOC_PATH_JOINING = 1, /* The robot is off the path, and on its way there. */
    FAOC_PATH_FOLLOWING = 2,
    FAOC_PATH_PAUSED = 3,   /* It rests, at speed 0. */
    FAOC_PATH_BLOCKED = 4,  /* It rests, and the shield lets it go no further. */
    FAOC_PATH_FINISHED = 5, /* It rests on the last target. */
} faoc_path_state;

/* Of a path with FAOC_SERVO_KEEP_PATH. Times are the path's own, from its first target. */
typedef struct faoc_path_progress {
    double time;     /* Where the robot is. Negative while the first target is not due. */
    double duration; /* The time of the last target. */
    double rate;     /* Seconds of the path in a second: 1 is as it was timed. */
    double speed;    /* The override, which the rate stays within once it has slowed to it. */
    uint32_t state;  /* faoc_path_state */
    uint32_t reserved;
} faoc_path_progress;

/* A robot that is no further than this from its targets' path, on any joint, has not left it. */
#define FAOC_DEPARTURE_THRESHOLD 0.01

/* Without FAOC_SERVO_KEEP_PATH: where the robot was furthest from the path of its targets. */
typedef struct faoc_departure {
    double error; /* In the joint's unit. 0 if it has not left the path. */
    double time;  /* On the servo's clock. */
    uint32_t joint;
    uint32_t reserved;
} faoc_departure;

#endif
