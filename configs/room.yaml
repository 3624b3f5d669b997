# A person stands between a panel and its user, in an office. Should the beam bend or bounce?
carrier_frequency: 140 GHz
array: {elements: 64, rows: 64, placement: centered}
users: [{x: 0, y: 0, z: 4}]
obstacles:
  - {type: screen, x: [-0.14, 0.16], y: [-1.55, 0.15], z: 2}
walls:
  - {x: 1.5 m, material: plasterboard, thickness: 12.5 mm}
  - {y: -1.55 m, material: concrete}                          # the floor
  - {y: 1.2 m, material: plasterboard, thickness: 12.5 mm}    # the ceiling
polarisation: y
propagation: wave
scheme: [abf, focus_sum, focus_wall, abf_direct]
field_map: {pixels: [240, 160]}
