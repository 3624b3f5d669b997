# Three RF chains send three users a stream each, past a screen.
# hbf's printed lead is over beams tuned for one user at a time: see docs/streams.md.
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered, chains: 3}
users: [{x: 0.1, z: 3}, {x: -0.25, z: 2.5}, {x: -0.1, z: 4}]
obstacles: [{type: screen, x: [0, 0.4], z: 1.5}]
propagation: wave
link: {tx_power: 20 dBm, bandwidth: 1 GHz, noise_figure: 7 dB, rx_gain: 10 dBi}
streams: min_sinr
scheme: [hbf, dbf, zf, mrt, airy_tuned, focus_blind]
