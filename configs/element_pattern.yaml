# Patch-like elements with the power pattern 6 cos^2(theta), or 7.8 dBi, on a path that turns 30 degrees.
carrier_frequency: 120 GHz
array: {elements: 128, pattern_exponent: 2}
trajectory: {type: arc, radius: 60 cm, z_start: 3 cm, z_end: 30 cm}
scheme: [abf, tm, tm_exact]
