x-rates: &rates {max_velocity: !degrees 180, max_acceleration: "2e1", max_jerk: 1_000}
planner: {rate: 500, interval: 0.008, intervals: 5, clip_actions: true, jerk_scale: 0.5,
  controller: 2dsoft, soft_weights: {jerk: 0.01}, objective: mix, jerk_change_share: 0.2}
joint_limits:
  hip:
    <<: [*rates]
    min_position: !radians -pi/2
    max_position: 2
    velocity_envelope: {gain: 12, offset: 0.3, max_position: 2.1}
  wheel: {<<: *rates, has_position_limits: false, mirror_sign: -1}
  toe: {<<: *rates, min_position: 0, max_position: 1, locked_position: 0.5}
daemon:
  home: [0, 0, 0.5]
  state: {size: 6}
  udp: {address: 127.0.0.1}
