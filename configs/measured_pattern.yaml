# Elements with a pattern from a table, and a user far off the axis. The file may be an .ffd too.
carrier_frequency: 140 GHz
array: {elements: 64, placement: centered, element: {file: patch.csv}}
users: [{x: 0.15, z: 0.2}]
scheme: [abf, dbf, focus_blind]
