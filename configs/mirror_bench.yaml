# On a bench, an absorber hides a horn from the panel. A small mirror at 45° offers a way round.
carrier_frequency: 140 GHz
array: {elements: 32, rows: 32, placement: centered, pattern_exponent: 2}
users: [{x: 0, y: 0, z: 1}]
receiver: {gain: 20 dBi, look_at: {x: 0.5, z: 0.5}}
boards:
  - {x: 0.5, z: 0.5, yaw: -90 deg, width: 30 mm, height: 30 mm}          # the mirror
  - {z: 0.5, width: 120 mm, height: 300 mm, material: absorber}          # the blocker
polarisation: y
propagation: wave
scheme: [abf, focus_sum, focus_wall]
field_map: {pixels: [160, 120]}
