# An access point in a corner of an office. A person hides its user, and a whiteboard reflects.
carrier_frequency: 140 GHz
array:
  elements: 32
  rows: 32
  placement: centered
  pattern_exponent: 2
  pose: {x: 0.2, y: 2.6, z: 0.2, look_at: {x: 2, y: 1, z: 2.5}}
users: [{x: 2.6, y: 1.1, z: 3.4}]
walls:
  - {x: 0, material: plasterboard, thickness: 12.5 mm}
  - {x: 4, material: concrete}
  - {y: 0, material: concrete}
  - {y: 2.8, material: plasterboard, thickness: 12.5 mm}
  - {z: 0, material: concrete}
  - {z: 5, material: concrete}
boards:
  - {x: 3.4, y: 1.5, z: 2.6, yaw: -90 deg, width: 1.2 m, height: 0.9 m}                  # the whiteboard
  - {x: 2.2, y: 0.75, z: 3, pitch: 90 deg, width: 1.4, height: 0.8, material: wood, thickness: 25 mm}  # the desk
  - {x: 1.9, y: 1.5, z: 2.4, yaw: 40 deg, width: 0.45, height: 0.6, material: absorber}  # the person
reflections: 2
polarisation: y
propagation: wave
scheme: [abf, focus_sum, focus_wall, abf_direct]
field_map: {pixels: [100, 80]}
