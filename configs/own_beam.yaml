# How far is a beam of your own from the optimum? Here are a given one, a tuned one and a swept one.
carrier_frequency: 140 GHz
array: {elements: 256, placement: centered}
users: [{x: 0.1, z: [2.5, 3.5]}]
obstacles: [{type: screen, x: [0, 0.4], z: 1.5}]
propagation: wave
beams:
  theirs: {family: airy, given: {B: 2, F: 1.5 m, theta: -1 deg}}
  quartic:
    phase: k*(x**2/(2*F) - x*sin(theta)) + c*(x/0.137)**4
    tuned: {F: [0.5, 10], theta: [-5 deg, 5 deg], c: [-20, 20]}
  fan: {family: focus, given: {F: 1.5}, swept: {theta: -3deg:3deg:16}}
scheme: [abf, theirs, quartic, fan]
