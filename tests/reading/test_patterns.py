"""Element patterns as their makers write them. Every file holds an element with a closed form."""

import time
from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.scenario.model import notes_of
from tests.helpers import C, db, keys, run, spherical, unconfirmed

CARRIER = 140e9
# In volts: rE of an isotropic antenna that is fed one watt.
VOLTS = (376.730313 / (2 * np.pi)) ** 0.5
THETA, PHI = np.mgrid[0:181:5, 0:361:15].reshape(2, -1).astype(float)
SWEEP = np.arange(-180.0, 181, 5)
# Linear interpolation over 5° misses up to this part of these fields.
INTERPOLATION = 1e-3


def cosine(theta, phi=0, squint=0.0, centre=(0, 0, 0)):
    """The field of the gain 4·cos θ, which radiates all its power. `centre` is in wavelengths."""
    theta, phi = np.radians(theta), np.radians(phi)
    x, y, z = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    lead = x * centre[0] + y * centre[1] + z * centre[2]
    return np.sqrt(4 * np.maximum(z, 1e-6) * (1 + squint * x)) * np.exp(2j * np.pi * lead)


def components(x, y, theta=THETA, phi=PHI):
    """Eθ and Eφ of that element with the polarisation (x, y)."""
    field, turn = cosine(theta) / np.hypot(abs(x), abs(y)), np.radians(phi)
    along, across = x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn)
    return field * along + 1e-9, field * across + 1e-9


def level(field):
    return db(np.abs(field) ** 2)


def degrees(field):
    return np.angle(field, deg=True)


def table(header, *columns, delimiter=",", name="p.csv"):
    rows = np.column_stack(np.broadcast_arrays(*columns))
    np.savetxt(name, rows, "%.8g", delimiter, header=header, comments="", encoding="utf-8")
    return name


def ffd(x=1, y=0, watts=1.0, frequencies=(CARRIER,), declared=None, delimiter=" "):
    fields = np.column_stack(components(x, y)) * VOLTS * watts**0.5
    lines = ["0 180 37", "0 360 25", f"Frequencies {declared or len(frequencies)}"]
    for frequency in frequencies:
        lines += [f"Frequency {frequency:e}"]
        lines += [" ".join(map(str, row)) for row in fields.view(float).tolist()]
    Path("p.ffd").write_text("\n".join(lines).replace(" ", delimiter))
    return "p.ffd"


def cst(total, first, second, fields, unit="dBi", scale=level):
    header = (
        f"Theta [deg.]  Phi   [deg.]  Abs({total:4})[{unit:6}]   Abs({first:5})[{unit:6}]  "
        f"Phase({first:5})[deg.]  Abs({second:5})[{unit:6}]  Phase({second:5})[deg.]  "
        f"Ax.Ratio[dB    ]  \n{'-' * 150}"
    )
    one, two = fields
    values = scale(cosine(THETA)), scale(one), degrees(one), scale(two), degrees(two)
    return table(header, THETA, PHI, *values, THETA / 9, delimiter="    ", name="p.txt")


def cst_circular(x, y):
    along, across = components(x, y)
    hands = (along - 1j * across) / 2**0.5 + 1e-9, (along + 1j * across) / 2**0.5 + 1e-9
    return cst("Gain", "Left", "Right", hands)


def feko():
    names = "Theta Phi Re(Etheta) Im(Etheta) Re(Ephi) Im(Ephi) Gain(Theta) Gain(Phi) Gain(Total)"
    text = "##File Type: Far field\n##File Format: 8\n** File exported by FEKO\n"
    for frequency, strength in ((1e11, 0.5), (CARRIER, 1)):
        one, two = np.array(components(0, 1)) * strength
        volts = np.column_stack([one, two]).view(float).T * 0.3
        header = f"\n#Frequency:   {frequency:.8E}\n#No. of Theta Samples: 37\n#    "
        header += "    ".join(f'"{name}"' for name in names.split())
        gains = level(one), level(two), level(cosine(THETA) * strength)
        text += Path(table(header, THETA, PHI, *volts, *gains, delimiter="   ")).read_text()
    Path("p.ffe").write_text(text)
    return "p.ffe"


def hfss(quantity, primary, values, **fixed):
    """A plot's export, with a column for each of two frequencies and each fixed angle."""
    ((name, angles),) = fixed.items()
    headings, columns = [f'"{primary} [deg]"'], [values]
    for frequency, loss in (("0.1THz", 5), ("140GHz", 0)):
        for angle in angles:
            headings += [f"\"{quantity} [] - Freq='{frequency}' h='1mm' {name}='{angle:g}deg'\""]
            direction = (values, angle) if name == "Phi" else (angle, values)
            columns += [level(cosine(*direction)) - loss]
    return table(",".join(headings), *columns)


def scenario(file, element=None, **changes):
    data = {
        "carrier_frequency": CARRIER,
        "array": {"elements": 8, "placement": "centered"},
        "users": [{"x": 0.1, "z": 0.3}],
        "scheme": "abf",
        "field_map": False,
    }
    changes = {"array__element": {"file": file} | (element or {})} | changes
    return bendbeam.load_scenario(data, keys(**changes))


def assert_element(loaded, gain_db=0.0, **shape):
    """The channel is the spherical wave times the closed form, but for one common phase."""
    positions = loaded.array.aperture().positions
    points = np.array([[user.x, user.y, user.z] for user in loaded.users])
    x, y, z = np.moveaxis(points - positions[:, None], 2, 0)
    angles = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])
    exact = spherical(positions, points, CARRIER) * cosine(*angles, **shape).conj()
    ratio = bendbeam.channel(loaded) / exact / 10 ** (gain_db / 20)
    np.testing.assert_allclose(ratio, ratio[0, 0] / abs(ratio[0, 0]), rtol=INTERPOLATION)


def assert_note(loaded, words):
    notes = notes_of(loaded)
    assert len(notes) == bool(words), notes
    assert not words or words in notes[0]


pytestmark = pytest.mark.filterwarnings("ignore::bendbeam_cli.BendbeamWarning")
GAIN = level(cosine(THETA))
AROUND = [{"x": 0.1, "z": 0.3}, {"x": -0.05, "y": 0.08, "z": 0.3}, {"x": 0, "y": -0.1, "z": 0.3}]


@pytest.mark.parametrize(
    ("heading", "values", "note"),
    [
        ("Gain [dBi]", GAIN, ""),
        ("Gain (dBd)", GAIN - 2.15, ""),
        ("gain_dbd", GAIN - 2.15, ""),
        ("Radiation gain [dB]", GAIN, ""),
        ("dB(RealizedGainTotal) []", GAIN, ""),
        ("GainTotal []", 10 ** (GAIN / 10), ""),
        ("RHCP gain [dBic]", GAIN, ""),
        ("Gain near the normal [dBi]", GAIN, ""),
        ("Real gain [dBi]", GAIN, ""),
        ("dB(DirTotal) []", GAIN, "'dB(DirTotal) []' is a directivity"),
        ("dB10normalize(GainTotal) []", GAIN - GAIN.max(), "peak of 6.02 dBi"),
        ("dB20normalize(GainTotal) []", 2 * (GAIN - GAIN.max()), "peak of 6.02 dBi"),
        ("dB20normalize(rETotal) []", GAIN - GAIN.max(), "peak of 6.02 dBi"),
        ("Normalised gain (dB)", GAIN - GAIN.max(), "'Normalised gain (dB)' is a relative"),
        ("Rel. gain [dB]", GAIN - GAIN.max(), "relative level"),
        ("gain_norm_linear", 10 ** (GAIN / 10) / 4, "relative level"),
        ("Amplitude (dB)", GAIN - 47, "relative level"),
        ("Amplitude (linear)", 10 ** (GAIN / 20) / 7, "relative level"),
        ("S21 [dB]", GAIN - 47, "relative level"),
        ("Power [dBm]", GAIN - 47, "relative level"),
        ("mag(rETotal) [mV]", 10 ** (GAIN / 20) * VOLTS * 1000, ""),
        ("rETotal [V]", 10 ** (GAIN / 20) * VOLTS, ""),
    ],
)
def test_a_level_is_read_by_its_heading(heading, values, note):
    loaded = scenario(table(f"Theta [deg],Phi [deg],{heading}", THETA, PHI, values))
    assert_element(loaded)
    assert_note(loaded, note)


def complex_columns(header, form):
    values = [part for field in components(1, 0) for part in form(field * VOLTS)]
    return table(f"Theta [deg],Phi [deg],{header}", THETA, PHI, *values)


def two_frequencies(heading, size):
    theta, phi, gain = (np.tile(one, 2) for one in (THETA, PHI, GAIN))
    frequency = np.repeat([1e11, CARRIER], len(THETA))
    header = f"{heading},Phi[deg],Theta[deg],dB(GainTotal)"
    return table(header, frequency / size, phi, theta, gain - 5 * (frequency < CARRIER))


def twice_round():
    """θ runs from −180° to 180° at every φ, so that each direction comes twice."""
    theta, phi = np.mgrid[-180:181:5, 0:361:15].reshape(2, -1)
    parts = [form(one) for one in components(1, 1j, theta, phi) for form in (level, degrees)]
    header = "Theta [deg],Phi [deg],G_theta [dBi],Phase theta [deg],G_phi [dBi],Phase phi [deg]"
    return table(header, theta, phi, *parts)


ON_AXES = cosine(THETA), cosine(THETA) * 1e-4
FORMATS = {
    "ffd": (ffd, ""),
    "ffd with semicolons": (lambda: ffd(delimiter=";"), ""),
    "ffd of several": (lambda: ffd(frequencies=(1e11, 1.41e11, 2e11)), ""),
    "ffd a little off": (lambda: ffd(frequencies=(1.35e11,)), "135 GHz, 3.6% off"),
    "ffd, circular": (lambda: ffd(1, -1j), "right-hand part is used"),
    "CST": (lambda: cst("Grlz", "Theta", "Phi", components(0, 1)), ""),
    "CST, directivity": (lambda: cst("Dir.", "Theta", "Phi", components(1, 0)), "'Abs(Dir.)"),
    "CST, linear": (
        lambda: cst("Gain", "Theta", "Phi", components(1, 0), "", lambda f: abs(f) ** 2),
        "",
    ),
    "CST, field": (
        lambda: cst("E", "Theta", "Phi", components(1, 0), "V/m", lambda f: 5 * abs(f)),
        "relative level",
    ),
    "CST, Ludwig": (lambda: cst("Gain", "Cross", "Copol", ON_AXES[::-1]), ""),
    "CST, crossed": (lambda: cst("Gain", "Cross", "Copol", ON_AXES), "'Abs(Cross)[dBi ]' holds"),
    "CST, horizontal": (lambda: cst("Gain", "Horiz", "Verti", ON_AXES), ""),
    "CST, hands": (lambda: cst_circular(1, 1j), "left-hand part is used"),
    "CST, hands of a linear one": (lambda: cst_circular(0, 1), ""),
    "FEKO": (feko, ""),
    "a sweep twice round": (twice_round, "left-hand part is used"),
    "a constant level beside the gain": (
        lambda: table("Theta [deg],Phi [deg],Gain [dBi],Peak [dBi]", THETA, PHI, GAIN, 6),
        "ignoring 'Peak [dBi]'",
    ),
    "HFSS, by φ": (lambda: hfss("dB(GainTotal)", "Theta", SWEEP, Phi=range(0, 181, 15)), ""),
    "HFSS, by θ": (lambda: hfss("dB(GainTotal)", "Phi", SWEEP, Theta=range(0, 181, 5)), ""),
    "HFSS, real and imaginary": (
        lambda: complex_columns(
            "re(rETheta) [V],im(rETheta) [V],re(rEPhi) [V],im(rEPhi) [V]",
            lambda f: (f.real, f.imag),
        ),
        "",
    ),
    "HFSS, magnitude and angle": (
        lambda: complex_columns(
            "mag(rETheta) [mV],ang_deg(rETheta) [deg],mag(rEPhi) [mV],ang_deg(rEPhi) [deg]",
            lambda f: (1000 * abs(f), degrees(f)),
        ),
        "",
    ),
    "gains without phases": (
        lambda: table(
            "Theta [deg],Phi [deg],dB(GainTheta),dB(GainPhi)", THETA, PHI, *level(components(1, 0))
        ),
        "the sum of 'dB(GainTheta)' and 'dB(GainPhi)' is used",
    ),
    "two quantities": (
        lambda: table("Theta [deg],Phi [deg],dB(DirTotal),dB(GainTotal)", THETA, PHI, 9, GAIN),
        "'dB(GainTotal)' is used, and not 'dB(DirTotal)'",
    ),
    "a column of frequencies": (lambda: two_frequencies("Freq [GHz]", 1e9), ""),
    "frequencies without a unit": (lambda: two_frequencies("Frequency", 1e6), "read in MHz"),
    "a frequency in the title": (
        lambda: table("# Frequency: 28 GHz\nθ (°),φ (°),G (dBi)", THETA, PHI, GAIN),
        "its title says 'Frequency: 28 GHz'",
    ),
    "a constant column": (
        lambda: table("Theta [deg],Phi [deg],Gain [dBi],Loss [dB]", THETA, PHI, GAIN, 3),
        "'Loss [dB]', which is no known column and is 3 in every row",
    ),
    "a row of units": (
        lambda: table("Gain against theta and phi\nTheta,Phi,Gain\ndeg,deg,dBi", THETA, PHI, GAIN),
        "",
    ),
    "spaces": (
        lambda: table("theta [deg] phi [deg] gain [dBi]", THETA, PHI, GAIN, delimiter=" "),
        "",
    ),
    "angles without a unit": (
        lambda: table("Theta,Phi [deg],Gain [dBi]", THETA, PHI, GAIN),
        "'Theta' has no unit and reaches 180",
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_same_element(name):
    write, note = FORMATS[name]
    loaded = scenario(write(), users=AROUND)
    assert_element(loaded)
    assert_note(loaded, note)


@pytest.mark.parametrize(
    ("write", "element", "gain_db", "note"),
    [
        (lambda: ffd(watts=0.01), {}, -20, "only 1% of its power"),
        (lambda: ffd(watts=0.01), {"input_power": "10 dBm"}, 0, ""),
        (lambda: ffd(watts=0.01), {"efficiency": "50%"}, db(0.5), ""),
        (lambda: ffd(watts=0.01), {"peak_gain": "5 dBi"}, 5 - db(4), ""),
        (lambda: ffd(1, 1j), {"polarisation": "LHCP"}, 0, ""),
        (lambda: ffd(1, 1j), {"polarization": "y"}, db(0.5), "leaves out 3.0 dB"),
        (lambda: ffd(1, 1j), {"polarisation": "y", "efficiency": 1}, db(0.5), "3.0 dB"),
        (lambda: ffd(1, 0.9), {}, -db(1.81), "the part along x is used, which leaves out 2.6 dB"),
        (lambda: ffd(1, 0.9), {"polarisation": "total"}, 0, ""),
        (lambda: cst_circular(0.5, 1), {"polarisation": "x"}, db(0.2), "7.0 dB"),
        (
            lambda: table("Theta [deg],Phi [deg],Gain [dB]", THETA, PHI, GAIN - GAIN.max()),
            {},
            -db(4),
            "25% of its power. Its peak is 0 dB",
        ),
    ],
)
def test_keys_state_the_level_and_choose_the_polarisation(write, element, gain_db, note):
    loaded = scenario(write(), element, users=AROUND)
    assert_element(loaded, gain_db)
    assert_note(loaded, note)


def off_origin(centre):
    field = cosine(THETA, PHI, centre=centre)
    header = "Theta [deg],Phi [deg],Gain [dBi],Phase [deg]"
    return table(header, THETA, PHI, level(field), degrees(field))


@pytest.mark.parametrize("centre", [(4.5e-3 * CARRIER / C, 0, 0), (-3, 2, 1), (0, 0, 6), (7, 0, 0)])
def test_an_element_off_the_origin_has_no_dips(centre):
    loaded = scenario(off_origin(centre), users=AROUND)
    assert_element(loaded, centre=centre)
    assert_note(loaded, "")
    pattern, x, y, z = loaded.array.aperture().pattern, *np.array([[0.36], [0.48], [0.8]])
    turned = pattern.turned(0).amplitude([y, x, z], None, 1)
    np.testing.assert_allclose(turned, pattern.amplitude([x, y, z], None, 1))


def test_a_cut_off_the_origin_has_no_dips():
    field = cosine(SWEEP, centre=(4, 0, 1))
    file = table("Theta [deg],Gain [dBi],Phase [deg]", SWEEP, level(field), degrees(field))
    assert_element(scenario(file), centre=(4, 0, 1))


def test_a_true_null_stays_and_a_rough_phase_is_told():
    theta = np.arange(-87.5, 90, 5)
    field = 3 * np.sin(np.radians(theta)) + 0j
    header = "Theta [deg],Phi [deg],Gain [dBi],Phase [deg]"
    pattern = scenario(
        table(header, theta, 0, level(field), degrees(field))
    ).array.element.pattern()
    assert abs(pattern.amplitude(list(np.array([[0], [0], [1.0]])), None, 1)) < 1e-6
    rough = table(header, THETA, PHI, GAIN, 100 * (THETA % 10 == 5))
    assert_note(scenario(rough), "too coarse for its phase, which turns by 100°")


def one_cut(theta=SWEEP, header="Theta [deg],Gain [dBi]"):
    return table(header, theta, level(cosine(theta, squint=0.5)))


def two_cuts(header="Theta [deg],Gain phi=0 [dBi],Gain phi=90 [dBi]"):
    return table(header, SWEEP, *(level(cosine(SWEEP, phi, squint=0.5)) for phi in (0, 90)))


BOTH_SIDES = [{"x": 0.1, "z": 0.3}, {"x": -0.1, "z": 0.3}]


@pytest.mark.parametrize(
    "write",
    [
        one_cut,
        lambda: one_cut(np.arange(0.0, 360, 5)),
        lambda: one_cut(np.arange(-92.5, 95, 5), "Angle (deg),Gain (dBi)"),
        lambda: one_cut(header="Theta [deg],E-plane gain [dBi]"),
        two_cuts,
        lambda: two_cuts("theta_deg,gain_phi0_dbi,gain_phi90_dbi"),
        lambda: two_cuts("Theta (deg),XZ plane (dBi),YZ plane (dBi)"),
    ],
)
def test_cuts_serve_targets_in_their_planes(write):
    loaded = scenario(write(), users=BOTH_SIDES)
    assert_element(loaded, squint=0.5)
    assert set(run(loaded).warnings) == set(notes_of(loaded))


def test_the_e_plane_is_that_of_the_polarisation():
    file = two_cuts("Theta (deg),H-plane (dBi),E-plane (dBi)")
    assert_element(scenario(file, {"polarisation": "y"}, users=BOTH_SIDES), squint=0.5)
    with pytest.raises(bendbeam.InputError, match=r"'H-plane \(dBi\)' does not say which way"):
        scenario(file)


SQUARE = {"type": "screen", "x": [-0.01, 0.06], "y": [-0.03, 0.03], "z": 0.1}


@pytest.mark.parametrize(
    ("write", "changes", "words"),
    [
        (one_cut, {"users__0__y": 0.1}, "18° off the cut"),
        (two_cuts, {"users__0__y": 0.1}, "off the cuts of array.element at φ = 0° and 90°"),
        (one_cut, {"walls": [{"y": -0.1}]}, "by way of walls.0"),
        (one_cut, {"walls": [{"x": -0.1}]}, None),
        (one_cut, {"obstacles": [SQUARE], "propagation": "wave"}, "round obstacles.0 (a screen)"),
        (one_cut, {"obstacles": [SQUARE | {"y": None}], "propagation": "wave"}, None),
        (lambda: one_cut(SWEEP[28:45]), {"walls": [{"x": -0.3}]}, "outside the table"),
    ],
)
def test_waves_that_leave_a_cut_are_told(write, changes, words):
    with pytest.warns(bendbeam.BendbeamWarning) as caught:
        bendbeam.channel(scenario(write(), **changes))
    told = [str(one.message) for one in caught if "its waves" in str(one.message)]
    assert len(told) == bool(words)
    assert not words or words in told[0]


def test_many_users_off_a_cut_share_one_warning():
    users = [{"x": 0.1, "y": 0.1 + 0.01 * index, "z": 0.3} for index in range(4)]
    warnings = run(scenario(one_cut(), users=users)).warnings
    assert sum("its waves" in text for text in warnings) == 1


def text_file(text, name="p.csv"):
    Path(name).write_text(text)
    return name


@pytest.mark.parametrize(
    ("write", "element", "message"),
    [
        (lambda: ffd(frequencies=(28e9,)), {}, "28 GHz, 80.0% off"),
        (lambda: ffd(declared=3), {}, "declares 3 frequencies but holds 1"),
        (lambda: table("f [GHz],Theta [deg],Gain [dBi]", 28, SWEEP, 0), {}, r"'f \[GHz\]' is 28"),
        (lambda: table("Theta [deg],Gain 28 GHz [dBi]", SWEEP, 0), {}, "headings is 28 GHz"),
        (lambda: table("Theta [deg],Peak Gain", SWEEP, 3), {}, "'Peak Gain' has no unit"),
        (lambda: table("Theta [deg],Gain [dB],Q", SWEEP, 3, SWEEP), {}, "'Q' is no known column"),
        (lambda: table("Elevation [deg],Gain [dB]", SWEEP, 3), {}, r"none of 'Elevation \[deg\]'"),
        (lambda: text_file("θ [deg],G [dBi]\n0,1\n5,x"), {}, r"p.csv:3: G \[dBi\]: 'x' is not"),
        (
            lambda: table("Theta [deg],Rel. gain [dB]", SWEEP[36:45], 0),
            {},
            "give array.element.peak",
        ),
        (one_cut, {"polarisation": "rhcp"}, "no rhcp polarisation, only total"),
        (one_cut, {"input_power": "1 W"}, "no far field in volts"),
        (one_cut, {"peak_gain": 3, "efficiency": 1}, "as peak_gain does; remove one"),
    ],
)
def test_a_refusal_gives_its_cause(write, element, message):
    with pytest.raises(bendbeam.InputError, match=message):
        scenario(write(), element)


def test_an_oversized_file_is_refused_before_its_numbers_are_read():
    started = time.process_time()
    with pytest.raises(bendbeam.InputError, match="3,001 values of θ and 3,001 of φ, over"):
        scenario(text_file("0 180 3001\n0 360 3001\nnever read", "p.ffd"))
    with pytest.raises(bendbeam.InputError, match="over the limit of 600,000 rows"):
        scenario(text_file("Theta [deg],Gain [dBi]\n" + "1,x\n" * 700_000))
    assert time.process_time() - started < 5


@pytest.mark.parametrize(
    ("write", "element"),
    [
        (lambda: off_origin((2, 1, 0)), {"peak_gain": 5}),
        (lambda: ffd(1, 1j, 0.5), {"polarisation": "lhcp", "input_power": 0.5}),
        (two_cuts, {}),
    ],
)
def test_a_stored_result_verifies_without_its_file(write, element):
    file = write()
    loaded = scenario(file, element)
    bendbeam.save(run(loaded), "r.h5")
    Path(file).unlink()
    assert not unconfirmed(bendbeam.load_result("r.h5"))
    with pytest.raises(bendbeam.InputError, match="acts as a file is read"):
        bendbeam.load_scenario(loaded, {"array.element.peak_gain": 3})


@pytest.mark.parametrize(
    ("scene", "warned"),
    [
        ({"polarisation": "y"}, True),
        ({"walls": [{"x": 1}]}, True),
        ({"polarization": "x"}, False),
        ({}, False),
    ],
)
def test_an_element_and_a_scene_that_differ_in_polarisation(scene, warned):
    array = {"elements": 4, "element": {"file": ffd(x=1, y=0)}}
    base = {"carrier_frequency": CARRIER, "array": array, "users": [{"x": 0, "z": 1}]}
    notes = " ".join(notes_of(bendbeam.load_scenario(base | scene)))
    assert ("polarised along x, but walls" in notes) == warned
