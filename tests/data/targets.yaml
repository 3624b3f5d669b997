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
moving_blocker:
  keys:
    <<: *scene
    obstacles: [{type: screen, x: [-0.06, 0.06], z: 1.5}]
    uncertain: {obstacles.0.shift.x: "-6cm:6cm:13"}
  abf: [-74.256, -74.256]
  dbf: [-71.850, -71.850]
  airy_tuned: -75.268
  focus_blind: -77.306
eavesdropper:
  keys:
    <<: *scene
    obstacles: []
    keep_out: [{x: [-0.02, 0.02], z: 1.5, below: 20}]
  abf: [-63.496, -63.495]
  dbf: [-62.470, -62.469]
quiet_zone:
  keys:
    carrier_frequency: 300 GHz
    array: {elements: 400}
    trajectory: {type: parabola, beta: 0.0012, z_end: 15, samples: 200}
    keep_out: [{x: [-0.05, 0.08], z: 12, below: 25}]
  abf: [-79.722, -79.711]
  dbf: [-79.626, -79.619]
# The worst loss that Lloyd's method reaches with max-min beams.
codebook_8:
  keys:
    <<: *scene
    obstacles: [{type: screen, x: [-0.05, 0.05], z: 1.5}]
    uncertain: {users.0.x: "-0.1:0.1:21", obstacles.0.shift.x: "-0.1:0.1:11"}
    codebook: {beams: 8}
  abf: 4.992
