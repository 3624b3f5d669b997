# A bendbeam scenario. Check it with "bendbeam check FILE" and run it with "bendbeam run FILE".
# Without a pose, the array lies along x at z = 0 and radiates towards +z. y is up.
# A number without a unit is SI.

carrier_frequency: 300 GHz

array:
  elements: 400            # along x
  spacing: 0.5 lambda      # or a length, such as 0.5 mm
  placement: negative_x    # last element at x = 0; or centered, positive_x
  # rows: 16               # a planar array
  # phase_bits: 2          # phase shifters with 4 states
  # pattern_exponent: 2    # elements with a cos^2 power pattern
  # pose: {x: 0, y: 0.5, z: -1, look_at: {z: 15}}    # or yaw and pitch; and roll

trajectory:
  type: parabola           # x = beta z^2; or polynomial, arc, waypoints
  beta: 0.0015             # 1/m
  z_end: 15                # the user's depth
  samples: 200             # points at which the weakest power is maximised
  continuous: false        # true: along the whole curve

# To have the path found for you, replace the trajectory above by:
# trajectory: {type: route, user: {x: 0.3, z: 15}, clearance: 2 cm}

# Users, beside the trajectory or in its place. x and z may be ranges.
# users:
#   - {x: 0.1, z: 10}
#   - {x: [-0.05, 0.05], z: 12}
# receiver: {elements: 17, combining: fixed}    # a line of elements; or adaptive
# Or a horn, which faces the array unless it is given a point to look at:
# receiver: {gain: 20 dBi, look_at: {x: 1, z: -1}}

# obstacles:
#   - {type: rectangle, x: [0.12, 0.2], z: [7.0, 7.5]}
#   - {type: circle, x: -0.1, z: 4, radius: 2 cm}
#   - {type: screen, x: [0.25, .inf], z: 9}

# Walls are endless. Boards are rectangles at any angle, of metal, a material or absorber.
# walls: [{x: 2, material: glass}, {y: -1}]
# boards:
#   - {x: 1, z: 8, yaw: -90 deg, width: 1.2 m, height: 0.9 m}
#   - {x: -0.5, z: 5, look_at: {x: 0, z: 0}, width: 0.3, height: 0.3, material: absorber}
# reflections: 2           # the most on one path

propagation: ray           # or wave for diffraction, or full for exact scattering

# abf: phases only. dbf: phases and amplitudes. Baselines: airy_tuned, bessel, focus_blind,
# focus_sum, airy_sum, focus, tm, tm_exact, airy.
scheme: [abf, dbf, focus]

# band: {width: 30 GHz}
# link: {tx_power: 20 dBm, noise_figure: 10 dB, bandwidth: 10 GHz}
# tolerances: {phase_error: 10 deg, dead_elements: 2%}
# solver: {gap: 0.1 dB, effort: 2, time_limit: 10 s, seed: 0}
# field_map: {x: [-0.3, 0.4], z: [0, 15], pixels: [400, 300]}    # or false
