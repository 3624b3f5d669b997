# A panel goes round several sides of an L-shaped bracket at once. One focus cannot, but a sum can.
carrier_frequency: 140 GHz
array: {elements: 64, rows: 64, placement: centered}
users: [{x: 0, y: 0, z: 1}]
obstacles:
  - type: polygon
    points: [[-0.05, -0.05], [0.05, -0.05], [0.05, 0.01], [0.01, 0.01], [0.01, 0.05], [-0.05, 0.05]]
    z: 0.5
propagation: wave
scheme: [abf, focus_sum, airy_tuned, bessel, focus_blind]
