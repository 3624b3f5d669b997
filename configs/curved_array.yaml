# Nine elements on an arc, with a taper. 'file: elements.csv' takes the same columns from a table.
carrier_frequency: 140 GHz
array:
  points:
    - {x: -20 mm, z: -5 mm, amplitude: 0.5}
    - {x: -14 mm, z: -2.45 mm, amplitude: 0.7}
    - {x: -9 mm, z: -1.0125 mm, amplitude: 0.9}
    - {x: -4 mm, z: -0.2 mm, amplitude: 1}
    - {x: 0 mm, z: 0 mm, amplitude: 1}
    - {x: 5 mm, z: -0.3125 mm, amplitude: 1}
    - {x: 9 mm, z: -1.0125 mm, amplitude: 0.9}
    - {x: 15 mm, z: -2.8125 mm, amplitude: 0.7}
    - {x: 20 mm, z: -5 mm, amplitude: 0.5}
users: [{x: 0.01, z: 0.3}]
obstacles: [{type: screen, x: [0.002, 0.05], z: 0.15}]
propagation: wave
