# The robot of ace.yaml with the 128 ms segments of the paper's third experiment: 7.8125 actions a
# second. The paper gives only that length. Sixteen intervals of 8 ms are our own choice, which
# leaves the usable limits and the terminal sets as they are in ace.yaml.
planner:
  rate: 1000
  interval: 0.008
  intervals: 16

joint_limits:
  stage1: {min_position: -0.925, max_position: 0.925, max_velocity: 4.0, max_acceleration: 10.8, max_jerk: 600}
  stage2: {min_position: -0.675, max_position: 0.675, max_velocity: 4.0, max_acceleration: 15.7, max_jerk: 600}
  arm1: {min_position: -3.14, max_position: 3.14, max_velocity: 7.85, max_acceleration: 39.27, max_jerk: 750}
  arm2: {min_position: -1.57, max_position: 1.57, max_velocity: 7.85, max_acceleration: 39.27, max_jerk: 750}
  arm3: {min_position: -3.14, max_position: 3.14, max_velocity: 12.56, max_acceleration: 125.66, max_jerk: 1500}
  arm4: {min_position: -2.44, max_position: 2.44, max_velocity: 12.56, max_acceleration: 125.66, max_jerk: 1500}
  arm5: {min_position: -2.4, max_position: 2.4, max_velocity: 7.85, max_acceleration: 78.54, max_jerk: 1000}
  arm6: {min_position: -6.28, max_position: 6.28, max_velocity: 31.42, max_acceleration: 628.32, max_jerk: 6000}
