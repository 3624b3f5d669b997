# Exact powers in dB, computed independently: abf, dbf and focus_blind for each polarisation.
pipe:
  keys:
    carrier_frequency: 140 GHz
    array: {elements: 128, placement: centered}
    users: [{x: -0.1, z: 1.5}]
    obstacles: [{type: circle, x: 0.0, z: 0.75, radius: 0.12, material: metal}]
  y: [-90.99, -89.333, -108.692]
  x: [-77.681, -77.206, -100.459]
person:
  keys:
    carrier_frequency: 140 GHz
    array: {elements: 256, placement: centered}
    users: [{x: 0.1, z: 3.0}]
    obstacles: [{type: circle, x: 0.2, z: 1.5, radius: 0.2, material: {permittivity: 5.5+5j}}]
  y: [-76.145, -72.202, -80.126]
  x: [-75.659, -72.072, -80.12]
block:
  keys:
    carrier_frequency: 120 GHz
    array: {elements: 160, placement: centered}
    users: [{x: -0.03, z: 0.3}]
    obstacles: [{type: rectangle, x: [-0.07, 0.06], z: [0.12, 0.16], material: metal}]
  y: [-76.244, -70.083, -86.84]
  x: [-63.878, -61.017, -79.154]
wall:
  keys:
    carrier_frequency: 120 GHz
    array: {elements: 160, placement: negative_x}
    users: [{x: 0.004, z: 0.5}]
    obstacles: [{type: rectangle, x: [0.01, 0.02], z: [0.05, 0.55], material: metal}]
  y: [-43.318, -42.698, -45.194]
  x: [-44.723, -43.697, -47.252]
