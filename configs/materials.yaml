# A user behind a person, by the exact scattering problem, with E in the plane.
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered}
users: [{x: 0.1, z: 3}]
obstacles:
  - {type: circle, x: 0.2, z: 1.5, radius: 20 cm, material: {permittivity: 5.5+5j}}
propagation: full
polarisation: x
