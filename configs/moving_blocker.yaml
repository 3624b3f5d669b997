# One beam for a blocker that may stand anywhere within 6 cm of its nominal place.
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered}
users: [{x: 0, z: 3}]
obstacles: [{type: screen, x: [-0.06, 0.06], z: 1.5}]
propagation: wave
uncertain:
  obstacles.0.shift.x: -6cm:6cm:13
scheme: [abf, dbf, focus_sum, airy_tuned, airy_sum, focus_blind]
