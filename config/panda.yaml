# The arm of the Franka Emika Panda, without its hand. Units are rad and s.
#
# Positions are Franka's published ones. Joint 4 ends at -0.0698, short of the limit in MoveIt's
# URDF. The other limits are those of libfranka's rate limiter for this robot (rate_limiting.h, to
# release 0.9.2): Franka's figures less 0.001, and for velocity less a further 3 ms of acceleration,
# in case packets are lost.
#
# Our own choice: each velocity is less by another max_jerk x (1 ms)^2, so that the limiter never
# clips a setpoint; docs/reference/franka.md says why. These limits are the robot's utmost, so begin
# with the scale factors.
planner:
  rate: 1000
  interval: 0.008
  intervals: 4
  # velocity_scale: 0.3
  # acceleration_scale: 0.3
  # jerk_scale: 0.3

joint_limits:
  panda_joint1:
    min_position: -2.8973
    max_position: 2.8973
    max_velocity: 2.1215
    max_acceleration: 14.999
    max_jerk: 7499.999
  panda_joint2:
    min_position: -1.7628
    max_position: 1.7628
    max_velocity: 2.14775
    max_acceleration: 7.499
    max_jerk: 3749.999
  panda_joint3:
    min_position: -2.8973
    max_position: 2.8973
    max_velocity: 2.139
    max_acceleration: 9.999
    max_jerk: 4999.999
  panda_joint4:
    min_position: -3.0718
    max_position: -0.0698
    max_velocity: 2.13025
    max_acceleration: 12.499
    max_jerk: 6249.999
  panda_joint5:
    min_position: -2.8973
    max_position: 2.8973
    max_velocity: 2.5565
    max_acceleration: 14.999
    max_jerk: 7499.999
  panda_joint6:
    min_position: -0.0175
    max_position: 3.7525
    max_velocity: 2.539
    max_acceleration: 19.999
    max_jerk: 9999.999
  panda_joint7:
    min_position: -2.8973
    max_position: 2.8973
    max_velocity: 2.539
    max_acceleration: 19.999
    max_jerk: 9999.999
