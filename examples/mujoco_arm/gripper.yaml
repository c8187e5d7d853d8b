# The arm of gripper.xml, whose simulation is the daemon's clock. grasp.py says how to add its model.
joint_limits:
  base: {min_position: -2.9, max_position: 2.9, max_velocity: 3, max_acceleration: 20, max_jerk: 600}
  shoulder: {min_position: -1.6, max_position: 1.6, max_velocity: 3, max_acceleration: 20, max_jerk: 600}
  elbow: {min_position: -2.4, max_position: 2.4, max_velocity: 4, max_acceleration: 30, max_jerk: 900}
  wrist: {min_position: -1.9, max_position: 1.9, max_velocity: 4, max_acceleration: 30, max_jerk: 900}
  jaw: {min_position: 0, max_position: 0.04, max_velocity: 0.1, max_acceleration: 2, max_jerk: 100, gripper: true}

shield:
  margin: 0.003
  torque_scale: 0.23
  obstacles:
    # Fingers that have stalled on a part are not at their setpoint. This covers their whole range.
    jaws: {shape: box, size: [0.03, 0.1, 0.07], link: hand, position: [0, 0, 0.12],
      ignore: [left_finger, right_finger]}

daemon:
  hardware: true
  clock: external
  state: {size: 10}
  tracking: {position_error: 0.02, on_fault: release}
  realtime: {tick_priority: 0, planner_priority: 0, lock_memory: false}
