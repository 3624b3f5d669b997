# A beam that passes a screen, designed three ways and always judged with diffraction:
# as if the screen were not there, on the paper's rays, and on the wave model itself.
carrier_frequency: 300 GHz
array: {elements: 400}
trajectory: {type: parabola, beta: 0.0015, z_end: 15, continuous: true}
obstacles:
  - {type: screen, x: [0.1, 0.3], z: 7.5}
propagation: wave
scheme: [dbf_blind, dbf_ray, dbf, focus]
