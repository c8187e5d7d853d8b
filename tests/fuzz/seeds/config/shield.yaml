joint_limits:
  hip: {min_position: -3, max_position: 3, max_velocity: 2, max_acceleration: 20, max_jerk: 1000}
model:
  version: 1
  tools: [hand, jaw]
  links:
    base:
      inertia: {mass: 1, centre: [0, 0, 0.1], tensor: [1, 1, 1, 0, 0, 0]}
      shapes:
        - {radius: 0.06, vertices: [[0, 0, 0], [0, 0, 0.1]], only: self}
    arm:
      parent: base
      position: [0, 0, 0.3]
      orientation: [0.707, 0.707, 0, 0]
      joint: {type: revolute, axis: [0, 0, 1], name: hip, effort: 87, armature: 0.1, damping: 1, friction: 2}
      shapes:
        - {radius: 0.001, vertices: [[0, 0, 0], [0.3, 0, 0], [0, 0.1, 0], [0, 0, 0.1]]}
    hand: {parent: arm, position: [0.3, 0, 0]}
    jaw:
      parent: hand
      joint: {type: prismatic, axis: [0, 1, 0], name: hip, multiplier: -0.01, offset: 0.02}
      shapes: [{radius: 0.01, vertices: [[0, 0, 0]]}]
  ignore:
    - {links: [base, arm], reason: neighbours}
    - {links: [base, jaw], only: self}
shield:
  margin: 0.005
  obstacles:
    table: {shape: plane, position: [0, 0, 0], ignore: [base, block]}
    post: {shape: box, size: [0.1, 0.1, 0.6], position: [0.45, 0.35, 0.3], margin: 0.02}
    lamp: {shape: sphere, radius: 0.1, position: [0, 0, 1]}
    wire: {shape: capsule, radius: 0.001, length: 1, orientation: [0, 1, 0, 0]}
    block: {shape: cylinder, radius: 0.02, length: 0.05, link: hand}
