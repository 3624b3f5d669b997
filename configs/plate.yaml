# A horn and a printed plate 10 cm across, which bend a beam along a parabola.
# 'bendbeam export results/run.h5 -o plate.stl' gives the file to print.
carrier_frequency: 200 GHz
array:
  elements: 134
  rows: 134
  placement: centered
  outline: round
  feed: {waist: 35 mm, distance: 20 cm}
  plate: {index: 1.55, layer: 0.1 mm, base: 1 mm}
trajectory: {type: parabola, beta: 0.1, z_start: 0.3, z_end: 0.7, samples: 40}
scheme: [abf, focus_blind]
