# The paper's scenario: 400 elements at 300 GHz, and a beam along x = 0.0008 z^2 to a user at 15 m.
carrier_frequency: 300 GHz
array:
  elements: 400
trajectory:
  type: parabola
  beta: 0.0008
  z_end: 15
  samples: 200
scheme: [abf, dbf, tm]
