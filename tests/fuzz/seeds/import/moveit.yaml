default_velocity_scaling_factor: 0.1
/**:
  ros__parameters:
    joint_limits:
      a_hip: &hip {min_position: -1, max_position: !degrees 90, max_velocity: 2, has_jerk: true,
        has_acceleration_limits: false, has_soft_limits: true, soft_lower_limit: -0.5}
      wheel: {<<: *hip, has_position_limits: false, angle_wraparound: true}
