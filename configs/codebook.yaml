# Eight beams for a user and a blocker that each move 10 cm to either side.
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered}
users: [{x: 0, z: 3}]
obstacles: [{type: screen, x: [-0.05, 0.05], z: 1.5}]
propagation: wave
uncertain:
  users.0.x: -10cm:10cm:21
  obstacles.0.shift.x: -10cm:10cm:11
codebook: {beams: 8}
scheme: [abf, airy_tuned, focus_blind]
