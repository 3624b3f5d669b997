# How dark is the shadow of a solid head or body? Each is an endless cylinder of skin. It is a sweep.
carrier_frequency: 140 GHz
array: {elements: 64, placement: centered}
users: [{x: 0, z: 4}]
obstacles:
  - {type: circle, x: 1 cm, z: 2, radius: 8 cm, material: {permittivity: 5.5+5j}}
propagation: full
polarisation: y
scheme: abf
field_map: false
vary:
  obstacles.0.radius: [8 cm, 15 cm]
  polarisation: [y, x]
