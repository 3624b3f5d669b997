# One beam for three users: at a point, anywhere along a line, and anywhere in an area.
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered}
users:
  - {x: -0.25, z: 2}
  - {x: [-0.03, 0.03], z: 3}
  - {x: [0.3, 0.33], z: [2.4, 2.8]}
obstacles: [{type: screen, x: [-0.03, 0.05], z: 1.5}]
propagation: wave
