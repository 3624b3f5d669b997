# Serve a user, and keep an eavesdropper who stands in the beam's way 20 dB under it.
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered}
users: [{x: 0, z: 3}]
keep_out:
  - {x: [-0.02, 0.02], z: 1.5, below: 20 dB}
