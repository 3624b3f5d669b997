# The weakest power when phases are off and some elements are dead.
carrier_frequency: 300 GHz
array: {elements: 400}
trajectory: {type: parabola, beta: 0.002, z_end: 15}
tolerances: {phase_error: 10 deg, dead_elements: 2%, trials: 1000}
scheme: [abf, dbf]
