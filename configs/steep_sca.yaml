# A path steep enough that the relaxation is not of rank one, so Algorithm 1 takes SCA steps.
carrier_frequency: 300 GHz
array: {elements: 400}
trajectory: {type: parabola, beta: 0.002, z_end: 15}
scheme: [abf, dbf, tm, tm_exact, airy, focus]
solver: {method: sca}
