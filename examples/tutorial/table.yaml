shield:
  margin: 0.005   # in m: nothing comes nearer than this
  obstacles:
    table: {shape: plane, position: [0, 0, 0]}   # solid below z = 0
    post: {shape: box, size: [0.1, 0.1, 0.6], position: [0.35, 0.35, 0.3]}
