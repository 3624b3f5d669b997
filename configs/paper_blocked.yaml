# The paper's Fig. 5. It gives no size for its obstacle; this one hides 30% of the array from the user.
carrier_frequency: 300 GHz
array:
  elements: 400
trajectory:
  type: parabola
  beta: 0.0008
  z_end: 15
  samples: 200
obstacles:
  - {type: rectangle, x: [0.06, 0.16], z: [7.0, 7.5]}
scheme: [abf, dbf, tm, focus]
