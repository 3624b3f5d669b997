# A beam that passes an edge, designed three ways and always judged with diffraction:
# as if the edge were not there, on the paper's rays, and on the wave model itself.
carrier_frequency: 300 GHz
array: {elements: 400}
trajectory: {type: parabola, beta: 0.0008, z_end: 15}
obstacles:
  - {type: screen, x: [-.inf, 0], z: 7.5}
propagation: wave
scheme: [dbf_blind, dbf_ray, dbf, focus]
