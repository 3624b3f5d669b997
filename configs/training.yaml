# Neither the user's place nor the person's is known. How well do some 32 noisy probes find a beam?
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered}
users: [{x: 0, z: 4}]
obstacles:
  - {type: screen, x: [-0.15, 0.15], z: 2}
propagation: wave
polarisation: y
link: {tx_power: 20 dBm, bandwidth: 1 GHz, noise_figure: 7 dB}
uncertain:
  users.0.x: -15cm:15cm:31
  obstacles.0.shift.x: -10cm:10cm:21
training: {trials: 2000, symbols: 100, decision: strongest}
beams:
  fan:
    family: focus
    given: {F: 2}
    swept: {theta: -0.13:0.13:32}
  staged:
    family: airy
    given: {B: 0, F: 2}
    swept:
      - {theta: -0.13:0.13:24}
      - {theta: -0.005:0.005:3, B: -1.5:1.5:3}
scheme: [fan, staged]
field_map: false
