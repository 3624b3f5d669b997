"""A pattern's axes and units: a phase that winds, a peak aside, radians and volts."""

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.scenario.model import notes_of
from tests.reading.test_patterns import (
    PHI,
    SWEEP,
    THETA,
    VOLTS,
    assert_element,
    components,
    cosine,
    cst,
    degrees,
    level,
    scenario,
    table,
)

pytestmark = pytest.mark.filterwarnings("ignore::bendbeam_cli.BendbeamWarning")

ON_AXIS = [{"x": 0, "z": 0.3}]
TWO_SIDES = np.tile(np.arange(0.0, 91, 5), 2), np.repeat([0.0, 180], 19)
SIGNED = np.mgrid[-180:181:5, 0:180:15].reshape(2, -1).astype(float)


def one_part(name, theta, phi, field):
    header = f"Theta [deg],Phi [deg],dB(Gain{name}),ang_deg(rE{name}) [deg]"
    return table(header, theta, phi, level(field), degrees(field))


def said(loaded):
    return " ".join(notes_of(loaded))


@pytest.mark.parametrize(("name", "turn"), [("RHCP", -1), ("LHCP", 1), ("Total", -1), ("RHCP", 0)])
@pytest.mark.parametrize("angles", [(THETA, PHI), TWO_SIDES, SIGNED])
def test_one_circular_part_does_not_wind(name, turn, angles):
    field = cosine(*angles) * np.exp(1j * turn * np.radians(angles[1]))
    loaded = scenario(one_part(name, *angles, field), users=ON_AXIS, array__rows=3)
    assert_element(loaded)
    assert ("turn is taken out" in said(loaded)) == bool(turn)


@pytest.mark.parametrize(("name", "part", "xy"), [("Theta", 0, (1, 0)), ("Phi", 1, (0, 1))])
def test_one_spherical_part_keeps_its_sign_across_the_axis(name, part, xy):
    for angles in (TWO_SIDES, (THETA, PHI)):
        loaded = scenario(one_part(name, *angles, components(*xy, *angles)[part]), users=ON_AXIS)
        assert_element(loaded)
        assert ("only part of the field" in said(loaded)) == (angles is not TWO_SIDES)
    both = cst("Gain", "Theta", "Phi", components(*xy))
    assert_element(scenario(both, {"polarisation": name.lower()}, users=ON_AXIS))


def test_a_winding_that_cannot_be_mended_is_refused():
    winding = cosine(THETA) * np.exp(-1j * np.radians(PHI))
    for rows in (THETA > 0, (THETA > 0) | (PHI == 0)):
        with pytest.raises(bendbeam.InputError, match="opposite on either side"):
            scenario(one_part("RHCP", THETA[rows], PHI[rows], winding[rows]))
    with pytest.raises(bendbeam.InputError, match="opposite on either side"):
        scenario(one_part("Theta", SWEEP, 0, cosine(SWEEP) * np.where(SWEEP < 0, -1, 1)))


def test_a_true_null_on_the_axis_keeps_its_winding():
    vortex = (np.sin(np.radians(THETA)) + 1e-3) * np.exp(1j * np.radians(PHI))
    for rows in (THETA >= 0, THETA > 0):
        loaded = scenario(one_part("RHCP", THETA[rows], PHI[rows], vortex[rows]))
        ring = loaded.array.element.pattern().field[5]
        assert ring[12] == pytest.approx(-ring[0])


@pytest.mark.parametrize(("tilt", "is_told"), [(0, False), (30, False), (60, True), (180, True)])
def test_a_peak_far_off_the_axis_is_told(tilt, is_told):
    theta, phi, aside = np.radians(THETA), np.radians(PHI), np.radians(tilt)
    along = np.sin(theta) * np.sin(phi) * np.sin(aside) + np.cos(theta) * np.cos(aside)
    gain = level(2 * np.maximum(along, 1e-6) ** 0.5)
    told = said(scenario(table("Theta [deg],Phi [deg],Gain [dBi]", THETA, PHI, gain)))
    assert (f"peak is {tilt}° off +z" in told) if is_told else not told


@pytest.mark.parametrize(
    ("header", "angles"),
    [
        ("Angle(deg),Gain(dBi),Phase(deg)", SWEEP % 360),
        ("ANGLE(°),gain dBi,Angle(deg)", SWEEP),
        ("angle,Gain [dBi],Phase [rad]", SWEEP),
        ("Angle(rad),Gain(dBi),Phase(rad)", np.radians(SWEEP).round(4)),
        ("Angle [rad],Gain [dBi],Phase [rad]", np.radians(SWEEP % 360).round(3)),
        ("Theta(deg),Gain(dBi),Angle(deg)", SWEEP),
    ],
)
def test_a_plain_angle_is_the_direction(header, angles):
    assert_element(scenario(table(header, angles, level(cosine(SWEEP)), 0)))


@pytest.mark.parametrize("written", [".2f", ".3f", ".6f", ".4g", ".8g"])
@pytest.mark.parametrize("angles", [(THETA, PHI), SIGNED, (THETA[THETA != 5], PHI[THETA != 5])])
def test_rounded_radians(written, angles):
    theta, phi = ([float(format(one, written)) for one in np.radians(own)] for own in angles)
    file = table("Theta [rad],phi_rad,Gain [dBi]", theta, phi, level(cosine(*angles)))
    pattern = scenario(file).array.element.pattern()
    assert np.degrees(pattern.theta[[0, -1]]) == pytest.approx([0, 180])
    assert np.degrees(pattern.phi) == pytest.approx(np.arange(0, 360, 15))


def test_radians_that_were_never_rounded_stay():
    theta = np.arange(0, 1.51, 0.05)
    file = table("Theta [rad],Gain [dBi]", theta, level(cosine(np.degrees(theta))))
    assert scenario(file).array.element.pattern().theta == pytest.approx(theta)


@pytest.mark.parametrize("per", ["", "/m"])
@pytest.mark.parametrize(
    ("unit", "size"),
    [("V", 1), ("mV", 1e-3), ("µV", 1e-6), ("uV", 1e-6), ("dBV", 1), ("dBuV", 1e-6)],
)
def test_fields_in_volts(unit, size, per):
    """The element loses a fifth of its power, which a field per metre cannot show."""

    def written(field):
        volts = np.abs(field) * VOLTS * 0.8**0.5 / size
        return level(volts) if unit.startswith("dB") else volts

    gain_db = 0 if per else 10 * np.log10(0.8)
    files = [cst("V", "Theta", "Phi", components(0, 1), unit + per, written)]
    for index, name in enumerate(["rE [{}]", "|E| ({})", "E_total_{}", "Field in {}"]):
        header = "Theta [deg],Phi [deg]," + name.format(unit + per)
        files += [table(header, THETA, PHI, written(cosine(THETA)), name=f"{index}.csv")]
    for file in files:
        element = scenario(file).array.element.pattern()
        # A relative level is scaled by an integral over the table's own grid.
        assert level(element.field[6, 0] / cosine(30)) == pytest.approx(gain_db, abs=0.02), file


@pytest.mark.parametrize("heading", ["Level (dBµV)", "Co-pol [dBmV]"])
def test_a_receiver_s_level_stays_relative(heading):
    file = table(f"Theta [deg],{heading}", SWEEP, level(cosine(SWEEP)) + 110)
    assert "is a relative level" in said(scenario(file))
