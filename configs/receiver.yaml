# A horn 17 mm wide behind an edge. With "combining: adaptive" it is a receive array.
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered}
users: [{x: 0, z: 1}]
receiver: {elements: 17, combining: fixed}
obstacles: [{type: screen, x: [-0.04, 0.3], z: 0.5}]
propagation: wave
scheme: [abf, focus_sum, airy_tuned, bessel, focus_blind]
