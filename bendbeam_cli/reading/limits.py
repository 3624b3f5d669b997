"""The most that an input may ask for. docs/scenario.md lists the main ones."""

SCENARIO_BYTES = 4_000_000
CSV_BYTES = 200_000_000
CSV_COLUMNS = 200
# Of an array in a file: 1.6 GB of complex numbers.
ARRAY_ENTRIES = 100_000_000
NESTING = 20
# Keys and values, counted after aliases are expanded.
NODES = 100_000
COLUMNS = 65_536
ELEMENTS = 262_144
LISTED_ELEMENTS = 10_000
# Of a calibration that is a full matrix.
COUPLED_ELEMENTS = 4096
SAMPLES = 100_000
USERS = 1000
ZONES = 100
QUIET_DB = 100
SCENES = 10_000
# Scenes × points × subcarriers × receive elements, where there are several scenes.
SCENE_COLUMNS = 5_000_000
BEAMS = 4096
RECEIVE_ELEMENTS = 1024
SUBCARRIERS = 1024
PIXELS = 16_000_000
SECTION_PIXELS = 1001
PLANES = 20
OBSTACLES = 100
STREAMS = 128
FORMULA_LENGTH, FORMULA_DEPTH, OWN_BEAMS, TUNED = 2000, 60, 50, 12
WALLS, REFLECTIONS = 6, 3
# Six walls and 64 boards have under 5,000 paths of two reflections, and with 11 boards of three.
BOARDS, PATHS = 64, 5000
# In dBi. A pattern cos^q θ that radiates only forwards has no less than the first.
HORN_GAINS = 3, 60
STATES, DIRECTIONS = 256, 300_000
CORNERS = 1000
# A table of states may list each at many frequencies.
STATE_ROWS = 300_000
SCAN_ROWS = 1_000_000
WAYPOINTS = 10_000
COEFFICIENTS = 30
TRIALS = 1_000_000
SWEEP_POINTS = 10_000
TABLE_POINTS = 100_000
WEIGHT_ROWS = 4_000_000
STORED_SCHEMES = 50
NAME_LENGTH = 200
# In metres and in hertz. Within these, no power or phase leaves the range of a float.
LENGTH = 1e7
FREQUENCIES = 1e6, 1e16
PERMITTIVITIES = 1e-3, 1e9
LEAST_BANDWIDTH = 1e3
