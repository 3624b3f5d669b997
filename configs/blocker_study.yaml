# A screen slides in front of a user. When does bending beat focusing? Run it with "bendbeam sweep".
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered}
users: [{x: 0, z: 3}]
obstacles: [{type: screen, x: [0, 0.4], z: 1.5}]
propagation: wave
polarisation: y
scheme: [abf, focus_sum, airy_tuned, focus_blind]
field_map: false
vary:
  obstacles.0.shift.x: -12cm:8cm:11
