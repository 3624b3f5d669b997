# Only the user and the obstacles are given. The program finds the path.
carrier_frequency: 300 GHz
array: {elements: 400, placement: centered}
trajectory:
  type: route
  user: {x: 0.12, z: 12}
  clearance: 4 cm
obstacles:
  - {type: circle, x: 0.03, z: 4, radius: 3 cm}
  - {type: rectangle, x: [0.11, 0.3], z: [8.0, 8.4]}
scheme: [abf, focus]
