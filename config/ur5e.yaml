# The Universal Robots UR5e. Units are rad and s.
#
# Positions (two turns, and one for the elbow) and velocities (180 degrees a second) are those of
# Universal_Robots_ROS2_Description, rounded inwards. An e-Series controller runs at 500 Hz.
#
# Our own cautious choice: the accelerations and jerks, for which that source has no figures. They
# have not been tried on a robot.
planner:
  rate: 500
  interval: 0.008
  intervals: 4

joint_limits:
  shoulder_pan_joint:
    min_position: -6.2831
    max_position: 6.2831
    max_velocity: 3.1415
    max_acceleration: 5
    max_jerk: 200
  shoulder_lift_joint:
    min_position: -6.2831
    max_position: 6.2831
    max_velocity: 3.1415
    max_acceleration: 5
    max_jerk: 200
  elbow_joint:
    min_position: -3.1415
    max_position: 3.1415
    max_velocity: 3.1415
    max_acceleration: 5
    max_jerk: 200
  wrist_1_joint:
    min_position: -6.2831
    max_position: 6.2831
    max_velocity: 3.1415
    max_acceleration: 5
    max_jerk: 200
  wrist_2_joint:
    min_position: -6.2831
    max_position: 6.2831
    max_velocity: 3.1415
    max_acceleration: 5
    max_jerk: 200
  wrist_3_joint:
    min_position: -6.2831
    max_position: 6.2831
    max_velocity: 3.1415
    max_acceleration: 5
    max_jerk: 200
