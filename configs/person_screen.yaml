# A panel reaches a user behind a person, who is a screen of 0.3 x 1.7 m as in 3GPP TR 38.901.
carrier_frequency: 140 GHz
array: {elements: 64, rows: 64, placement: centered}
users: [{x: 0, y: 0, z: 4}]
obstacles:
  - {type: screen, x: [-0.14, 0.16], y: [-1.55, 0.15], z: 2}
propagation: wave
scheme: [abf, focus_sum, airy_tuned, bessel, focus_blind]
field_map: {pixels: [240, 160]}
