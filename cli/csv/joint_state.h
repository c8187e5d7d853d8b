/*
 * ROS's JointState as a row of `rostopic echo -p` or `ros2 topic echo --csv`: the joints' names,
 * then their positions, velocities and efforts. Each row may have other joints, in another order.
 */
#ifndef CLI_CSV_JOINT_STATE_H
#define CLI_CSV_JOINT_STATE_H

#include "cli/csv/joint_columns.h"

#define ROS1_FIRST_NAME "field.name0"

/* ROS 2 writes no header. Its rows begin with these, and the frame. */
enum {
    ROS2_SECONDS,
    ROS2_NANOSECONDS,
    ROS2_FIRST_NAME = 3,
};

struct joint_state {
    size_t first_name; /* The field; 0 for a log of another kind. */
    bool has_velocities;
};

/* Sets `state` if the header is that of ROS 1. */
faoc_status joint_state_of_header(struct joint_state *state, const struct fields *header,
                                  faoc_error *error);

bool joint_state_is_ros2_row(const struct fields *line);

/* Sets the fields of the joints that `row` has, and makes the others absent. */
faoc_status joint_state_find(const struct joint_state *state, const struct joint_columns *columns,
                             struct layout *layout, const struct fields *row, faoc_error *error);

#endif
