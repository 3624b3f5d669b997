# A pane of acrylic covers half of the way. It takes little power, but it shifts the phase.
carrier_frequency: 140 GHz
array: {elements: 64, rows: 64, placement: centered}
users: [{x: 0, y: 0, z: 1}]
obstacles:
  - {type: screen, x: [0, 0.06], y: [-0.06, 0.06], z: 0.5, material: acrylic, thickness: 5 mm}
propagation: wave
scheme: [abf, focus_sum, airy_tuned, focus_blind]
