# Where does bending start to beat focusing, and a tuned Airy beam? Run it with "bendbeam sweep".
carrier_frequency: 300 GHz
array: {elements: 400}
trajectory: {type: parabola, beta: 0.0008, z_end: 15}
scheme: [abf, dbf, tm, focus_blind, airy_tuned, focus_sum]
field_map: false
vary:
  trajectory.beta: 0.0002:0.003:29
