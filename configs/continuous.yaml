# Maximises the power along the whole curve, so that no hole opens between two samples.
carrier_frequency: 300 GHz
array: {elements: 400}
trajectory: {type: parabola, beta: 0.0008, z_end: 15, continuous: true}
obstacles:
  - {type: rectangle, x: [0.06, 0.16], z: [7.0, 7.5]}
scheme: [abf, dbf]
