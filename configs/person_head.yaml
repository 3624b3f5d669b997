# A panel reaches a user behind a person's head. Both are 1.55 m above the floor.
carrier_frequency: 140 GHz
array: {elements: 64, rows: 64, placement: centered}
users: [{x: 0, y: 0, z: 4}]
obstacles:
  # The person is a thin outline, 1.7 m tall. The shoulders are 44 cm wide, the neck 12 and the head 16.
  - type: polygon
    points: [
      [0.22, -1.55], [0.22, -0.14], [0.06, -0.09], [0.06, -0.06],      # up one side to the neck,
      [0.08, 0], [0.08, 0.08], [0.05, 0.135], [0, 0.15],               # over the head,
      [-0.05, 0.135], [-0.08, 0.08], [-0.08, 0],
      [-0.06, -0.06], [-0.06, -0.09], [-0.22, -0.14], [-0.22, -1.55],  # and down the other side
    ]
    z: 2
    shift: {x: 1 cm}
propagation: wave
scheme: [abf, focus_sum, airy_tuned]
field_map: {x: [-0.25, 0.25], pixels: [240, 160]}
