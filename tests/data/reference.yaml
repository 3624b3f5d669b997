# Values computed independently of this package, in dB. Each case changes the paper's scenario.
# abf and dbf: the best known weakest power, and a dual bound. tm and focus: weakest and user.
paper_b0005:
  keys: {trajectory.beta: 0.0005}
  abf: [-79.495, -79.494]
  dbf: [-79.493, -79.493]
  tm: [-80.241, -79.672]
  focus: [-79.716, -79.492]
paper_b0008:
  keys: {}
  abf: [-79.493, -79.493]
  dbf: [-79.493, -79.493]
  tm: [-80.822, -80.822]
  focus: [-79.493, -79.493]
paper_b001:
  keys: {trajectory.beta: 0.001}
  abf: [-79.494, -79.494]
  dbf: [-79.494, -79.494]
  tm: [-82.876, -82.876]
  focus: [-79.494, -79.494]
paper_blocked:
  keys: {obstacles: &block [{type: rectangle, x: [0.06, 0.16], z: [7.0, 7.5]}]}
  abf: [-82.622, -82.622]
  dbf: [-81.218, -81.197]
  tm: [-82.688, -82.688]
  focus: [-94.542, -81.058]
steep_b002:
  keys: {trajectory.beta: 0.002}
  abf: [-81.981, -81.597]
  dbf: [-81.124, -81.124]
  tm: [-94.606, -94.606]
  focus: [-95.178, -79.497]
steep_b004:
  keys: {trajectory.beta: 0.004}
  abf: [-85.064, -84.732]
  dbf: [-84.269, -84.269]
  tm: [-105.996, -105.821]
  focus: [-109.811, -79.511]
centered:
  keys: {array.placement: centered}
  abf: [-80.525, -80.492]
  dbf: [-80.111, -80.111]
positive_x:
  keys: {array.placement: positive_x}
  abf: [-83.386, -82.687]
  dbf: [-81.808, -81.808]
s_curve:
  keys:
    array.placement: centered
    trajectory: {type: polynomial, coefficients: [0, 0.1125, -0.0225, 0.001], z_end: 15}
  abf: [-86.018, -85.121]
  dbf: [-85.036, -84.954]
continuous_blocked:
  keys: {trajectory.continuous: true, obstacles: *block}
  abf: [-82.622, -82.622]
  dbf: [-81.256, -81.197]
continuous_b002:
  keys: {trajectory.continuous: true, trajectory.beta: 0.002}
  abf: [-81.982, -81.597]
  dbf: [-81.128, -81.124]
wave_edge:
  keys: {propagation: wave, obstacles: [{type: screen, x: [0.06, .inf], z: 7.5}]}
  abf: [-81.882, -81.882]
  dbf: [-81.257, -81.257]
  tm: [-82.128, -82.128]
  focus: [-86.405, -81.177]
one_bit:
  keys: {trajectory.beta: 0.002, array.phase_bits: 1}
  abf: [-85.94, -81.597]
two_bits:
  keys: {trajectory.beta: 0.002, array.phase_bits: 2}
  abf: [-82.903, -81.597]
wideband:
  keys: {trajectory.beta: 0.002, band: {width: 30 GHz, subcarriers: 7}}
  abf: [-84.326, -82.994]
  dbf: [-82.843, -82.841]
planar:
  keys: {array.elements: 128, array.rows: 16, trajectory.beta: 0.08, trajectory.z_end: 1.5}
  abf: [-56.425, -55.55]
  dbf: [-55.041, -55.04]
