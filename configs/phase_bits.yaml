# Two-bit phase shifters. "bendbeam export" gives each element's code.
carrier_frequency: 300 GHz
array: {elements: 400, phase_bits: 2}
trajectory: {type: parabola, beta: 0.002, z_end: 15}
scheme: [abf, tm]
