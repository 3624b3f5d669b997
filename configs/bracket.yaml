# A panel goes round several sides of an L-shaped bracket at once, which no simple beam can do.
carrier_frequency: 140 GHz
array: {elements: 64, rows: 64, placement: centered}
users: [{x: 0, y: 0, z: 1}]
obstacles:
  - type: polygon
    points: [[-0.05, -0.05], [0.05, -0.05], [0.05, 0.01], [0.01, 0.01], [0.01, 0.05], [-0.05, 0.05]]
    z: 0.5
propagation: wave
scheme: [abf, airy_tuned, bessel, focus_blind]
