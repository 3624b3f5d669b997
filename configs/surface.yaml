# A lossy 1-bit surface, lit by a horn off its axis, serves two users.
# 'bendbeam export results/run.h5 --codes -o codes.csv' gives each element's state.
carrier_frequency: 140 GHz
array:
  elements: 48
  rows: 48
  placement: centered
  states: [{amplitude: 0.9, phase: 0 deg}, {amplitude: 0.6, phase: 160 deg}]
  feed: {waist: 2 cm, distance: 8 cm, x: -4 cm}
users: [{x: 0.1, z: 0.4}, {x: -0.05, z: 0.5}]
scheme: [abf, focus_sum]
