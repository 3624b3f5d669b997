# A user behind a person. A focus near the edge, or a tuned Airy beam, ties with the optimum.
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered}
users: [{x: 0.1, z: 3}]
obstacles: [{type: circle, x: 0.2, z: 1.5, radius: 20 cm}]
propagation: wave
polarisation: y
