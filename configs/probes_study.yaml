# 32 noisy probes look for a user behind a person. Send the strongest, or combine all their readings?
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered}
users: [{x: 0, z: 4}]
obstacles: [{type: screen, x: [-0.15, 0.15], z: 2}]
propagation: wave
polarisation: y
link: {tx_power: 20 dBm, bandwidth: 1 GHz, noise_figure: 7 dB}
uncertain:
  users.0.x: -15cm:15cm:31
  obstacles.0.shift.x: -10cm:10cm:21
training: {trials: 500, symbols: 100}
beams:
  fan: {family: focus, given: {F: 2}, swept: {theta: -0.13:0.13:32}}
scheme: fan
field_map: false
vary:
  link.tx_power: -10dBm:20dBm:4
  training.decision: [strongest, combined]
