# The `fr3` of release 0.2.0, with the same fingerprint, for policies that were trained on it.
#
# It keeps only the velocity envelopes that libfranka deprecates from system 5.9, and can pass the
# current ones. For anything new, use `fr3`, whose file says where the figures come from.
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
    velocity_envelope: {gain: 12, offset: 0.306, min_position: -2.7501, max_position: 2.7501}
  fr3_joint2:
    min_position: -1.7837
    max_position: 1.7837
    max_velocity: 2.614
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 5.17, offset: 0.206, min_position: -1.7918, max_position: 1.7918}
  fr3_joint3:
    min_position: -2.9007
    max_position: 2.9007
    max_velocity: 2.614
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 7, offset: 0.206, min_position: -2.9065, max_position: 2.9065}
  fr3_joint4:
    min_position: -3.0367
    max_position: -0.1572
    max_velocity: 2.614
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 8, offset: 0.306, min_position: -3.0481, max_position: -0.1458}
  fr3_joint5:
    min_position: -2.8064
    max_position: 2.8064
    max_velocity: 5.254
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 34, offset: 0.356, min_position: -2.8101, max_position: 2.8101}
  fr3_joint6:
    min_position: 0.5522
    max_position: 4.5092
    max_velocity: 4.174
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 11, offset: 0.356, min_position: 0.54092, max_position: 4.5205}
  fr3_joint7:
    min_position: -3.0159
    max_position: 3.0159
    max_velocity: 5.254
    max_acceleration: 9.999
    max_jerk: 4999.999
    velocity_envelope: {gain: 34, offset: 0.356, min_position: -3.0196, max_position: 3.0196}
