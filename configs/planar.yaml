# A 64 x 64 panel, and a path that leaves the plane y = 0.
carrier_frequency: 300 GHz
array: {elements: 64, rows: 64}
trajectory:
  type: waypoints
  points:
    - {x: 0, y: 0, z: 0}
    - {x: 8 mm, y: 2 mm, z: 0.2}
    - {x: 32 mm, y: 8 mm, z: 0.4}
  z_start: 5 cm
  samples: 100
scheme: [abf, dbf, focus]
