# One wall beside a hidden user: its distance, its roughness and the polarisation. It is a sweep.
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered}
users: [{x: 0, z: 4}]
obstacles:
  - {type: screen, x: [-0.14, 0.16], z: 2}
walls:
  - {x: 1 m, material: plasterboard}
polarisation: y
propagation: wave
scheme: [abf, focus_sum, focus_wall, abf_direct]
field_map: false
vary:
  walls.0.roughness: [0, 0.4 mm]
  polarisation: [y, x]
  walls.0.x: 0.5:3:11
