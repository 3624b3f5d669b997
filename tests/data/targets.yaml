# Independent values in dB, with Fresnel's knife edge for the screens and 81 points in a range.
# abf and dbf have the best of many local searches and the relaxation's bound.
blocked_user:
  keys: &scene
    carrier_frequency: 140 GHz
    array: {elements: 256, placement: centered}
    users: [{x: 0, z: 3}]
    obstacles: [{type: screen, x: [-0.04, 0.3], z: 1.5}]
    propagation: wave
  abf: [-71.361, -71.361]
  dbf: [-68.399, -68.399]
  airy_tuned: -71.395
  focus_blind: -74.948
receive_array:
  keys: &near
    <<: *scene
    users: [{x: 0, z: 1}]
    receiver: {elements: 33}
    obstacles: [{type: screen, x: [-0.04, 0.3], z: 0.5}]
  abf: [-48.110, -48.110]
  dbf: [-43.864, -43.864]
  airy_tuned: -48.216
  focus_blind: -50.697
receive_horn:
  keys: {<<: *near, receiver: {elements: 17, combining: fixed}}
  abf: [-63.075, -63.075]
  dbf: [-60.528, -60.528]
  airy_tuned: -63.743
  focus_blind: -70.779
user_range:
  keys:
    <<: *scene
    users: [{x: [-0.06, 0.06], z: 3}]
    obstacles: [{type: screen, x: [-0.05, 0.05], z: 1.5}]
  abf: [-78.852, -72.022]
  dbf: [-77.119, -70.899]
  airy_tuned: -80.639
  focus_blind: -88.214
three_users:
  keys:
    <<: *scene
    users: [{x: -0.4, z: 2}, {x: 0, z: 3}, {x: 0.3, z: 4}]
    obstacles: [{type: screen, x: [-0.04, 0.1], z: 1.5}]
  abf: [-71.471, -71.382]
  dbf: [-70.075, -70.075]
