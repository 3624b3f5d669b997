# One set of weights for a 30 GHz band. The baselines are designed at the carrier, so they squint.
carrier_frequency: 300 GHz
array: {elements: 400}
trajectory: {type: parabola, beta: 0.002, z_end: 15}
band: {width: 30 GHz, subcarriers: 7}
scheme: [abf, tm, focus]
