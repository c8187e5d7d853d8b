hip:
  limit: {lower: -2, upper: 2, velocity: 2.5}
  position_based_velocity_limits: {velocity_offset: 0.3, deceleration_limit: 6}
