# The arm of the Franka Research 3. Units are rad and s.
#
# The rate limits are libfranka's (rate_limiting.h): Franka's, less 0.001. Towards the upper end
#     v <= min(v_max, max(0, sqrt(k (q_hi - q)) - c)) - 0.001,
# and the same towards the lower. Franka gives two sets of q_hi and c: those of rate_limiting.h,
# deprecated from system 5.9, and those of its manual's control-parameters-joint-fr3.csv. Each
# envelope here has their k as `gain`, and meets the lower of the two at rest and at top speed, so
# it lies under both. Every speed is then less by max_jerk x (1 ms)^2 = 0.005, so that libfranka's
# limiter never clips a setpoint; docs/reference/franka.md says why. The envelopes are those of
# faocd.franka.config.common_envelope, with that reserve.
#
# Our own cautious choice: the positions. They end where the lower envelope reaches zero, since
# beyond there the limiter does not let the joint rest.
planner:
  rate: 1000
  interval: 0.008
  intervals: 4

joint_limits:
  fr3_joint1:
    min_position: -2.7425
    max_position: 2.7425
    max_velocity: 2.614
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 12, offset: 0.38713, min_position: -2.75478, max_position: 2.75478}
  fr3_joint2:
    min_position: -1.7837
    max_position: 1.7837
    max_velocity: 2.614
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 5.17, offset: 0.21848, min_position: -1.79282, max_position: 1.79282}
  fr3_joint3:
    min_position: -2.8949
    max_position: 2.8949
    max_velocity: 2.614
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 7, offset: 0.206, min_position: -2.9007, max_position: 2.9007}
  fr3_joint4:
    min_position: -3.0367
    max_position: -0.1572
    max_velocity: 2.614
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 8, offset: 0.32186, min_position: -3.04934, max_position: -0.14456}
  fr3_joint5:
    min_position: -2.8064
    max_position: 2.8064
    max_velocity: 5.254
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 34, offset: 0.38765, min_position: -2.81079, max_position: 2.81079}
  fr3_joint6:
    min_position: 0.5522
    max_position: 4.5092
    max_velocity: 4.174
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 11, offset: 0.37462, min_position: 0.53969, max_position: 4.52173}
  fr3_joint7:
    min_position: -3.0159
    max_position: 3.0159
    max_velocity: 5.254
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 34, offset: 0.37671, min_position: -3.02004, max_position: 3.02004}
