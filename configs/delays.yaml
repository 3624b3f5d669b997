# The band of wideband.yaml, with 16 true time delays against squint.
carrier_frequency: 300 GHz
array: {elements: 400, delays: 16}
trajectory: {type: parabola, beta: 0.002, z_end: 15}
band: {width: 30 GHz, subcarriers: 7}
scheme: [abf, airy_tuned]
