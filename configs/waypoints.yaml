# An S-curve through given points. "file: path.csv" reads them from a table instead.
carrier_frequency: 300 GHz
array: {elements: 400, placement: centered}
trajectory:
  type: waypoints
  points:
    - {x: 0, z: 0}
    - {x: 6 cm, z: 3}
    - {x: 3 cm, z: 6}
    - {x: -3 cm, z: 9}
    - {x: 0, z: 12}
  continuous: true
scheme: [abf, focus]
