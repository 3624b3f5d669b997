"""A plate's cells against the aperture integral, and what a feed spills."""

import numpy as np
import pytest
from scipy.special import erf

import bendbeam_cli as bendbeam
from tests.helpers import DATA, C, db, evaluate, run, served, write

WAVELENGTH, INDEX, WAIST, BEHIND = C / 200e9, 1.55, 0.016, 0.2
PLATE = {"index": INDEX, "layer": 1e-4}
LINK = {"tx_power": "10 dBm", "bandwidth": "1 GHz"}


def plate(cell=0.5, side=32, **changes):
    """A square of so many wavelengths, cut into cells of that size."""
    count = round(side / cell)
    array = {
        "elements": count,
        "rows": count,
        "spacing": cell * WAVELENGTH,
        "placement": "centered",
    }
    keys = {
        "carrier_frequency": 200e9,
        "array": array | {"feed": {"waist": WAIST, "distance": BEHIND}, "plate": PLATE},
        "users": [{"x": 0.02, "y": 0.01, "z": 0.3}],
        "scheme": "abf",
    }
    return served(**keys | changes)


def aperture_integral(result, cell, point):
    """Rayleigh and Sommerfeld's, of a Gaussian spherical wave through the printed heights."""
    nodes, shares = np.polynomial.legendre.leggauss(5)
    steps, area = (
        nodes * cell * WAVELENGTH / 2,
        np.outer(shares, shares) * (cell * WAVELENGTH / 2) ** 2,
    )
    x = result.positions[:, 0, None, None] + steps[:, None]
    y = result.positions[:, 1, None, None] + steps
    heights = result.schemes["abf"].thickness[:, None, None]
    lit = np.exp(-(x**2 + y**2) / WAIST**2)
    d = np.sqrt((x - point[0]) ** 2 + (y - point[1]) ** 2 + point[2] ** 2)
    way = np.sqrt(x**2 + y**2 + BEHIND**2) + (INDEX - 1) * heights + d
    field = np.sum(
        area * lit * point[2] / (WAVELENGTH * d**2) * np.exp(2j * np.pi * way / WAVELENGTH)
    )
    return db(abs(field) ** 2 / np.sum(lit**2 * area) * WAVELENGTH**2 / (4 * np.pi))


@pytest.mark.parametrize(("cell", "level"), [(1, -29.41), (0.5, -29.20), (0.25, -29.15)])
def test_a_plates_power_does_not_hang_on_its_cells(cell, level):
    result = run(plate(cell))
    assert result.schemes["abf"].min_power_db == pytest.approx(level, abs=0.02)
    assert aperture_integral(result, cell, (0.02, 0.01, 0.3)) == pytest.approx(level, abs=0.02)


@pytest.mark.parametrize("cell", [1, 0.5])
def test_a_steep_beam_is_that_of_the_integral_and_its_map_that_of_the_channel(cell):
    window = {"x": [-0.06, 0.06], "z": [0.05, 0.1], "pixels": [121, 2]}
    result = run(plate(cell, users=[{"x": 0.04, "z": 0.1}], field_map=window))
    beam = result.schemes["abf"]
    assert beam.min_power_db == pytest.approx(
        aperture_integral(result, cell, (0.04, 0, 0.1)), abs=0.05
    )
    pixels = plate(cell, users=[{"x": x, "z": 0.1} for x in result.field_x])
    row = db(evaluate(pixels, result, bound=False).schemes["abf"].power)
    assert np.sqrt(beam.field[1]) == pytest.approx(
        10 ** (row / 20), abs=0.005 * 10 ** (row.max() / 20)
    )


def test_a_cell_has_the_gain_of_its_area():
    keys = {"array__elements": 1, "array__spacing": "0.8 lambda", "users": [{"x": 0, "z": 1}]}
    ratio = bendbeam.channel(served(**keys, array__element="cell")) / bendbeam.channel(
        served(**keys)
    )
    assert abs(ratio.item()) ** 2 == pytest.approx(4 * np.pi * 0.64)


def test_the_link_counts_what_spills_and_the_power_does_not():
    result = run(plate(side=12, link=LINK, scheme="abf,dbf"))
    fed, digital = result.schemes.values()
    assert fed.spillover_db == pytest.approx(db(erf(2**0.5 * 6 * WAVELENGTH / WAIST) ** 2))
    assert fed.user_rx_dbm == pytest.approx(10 + fed.min_power_db + fed.spillover_db)
    assert digital.spillover_db is None
    assert digital.user_rx_dbm == pytest.approx(10 + digital.min_power_db)
    shown = [line.get_xdata()[0] for line in bendbeam.figures(result)["snr"].axes[0].lines[:2]]
    assert shown == pytest.approx([fed.user_snr_db, digital.user_snr_db])


def test_a_line_plate_says_that_its_powers_are_one_rows(cli):
    result = run(served(array__plate=PLATE, scheme="abf"))
    assert any("those of one row" in warning for warning in result.warnings)
    bendbeam.save(result, "line.h5")
    assert "those of one row" in cli("export", "line.h5", "-o", "plate.stl").err


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"array__spacing": "0.1 lambda"}, "unphysical, by up to 7.0 dB"),
        (
            {"array": {"points": [{"x": n * 1e-4} for n in range(5)]}},
            "array.points: elements 0.1 wave",
        ),
        (
            {"array__plate": PLATE, "array__element": "isotropic"},
            "depends on the size of its cells",
        ),
    ],
)
def test_an_unphysical_gain_gets_a_warning(keys, words):
    assert words in " ".join(run(served(**keys, scheme="abf")).warnings)
    assert not run(served(array__spacing="0.1 lambda", array__element="cell")).warnings


@pytest.mark.parametrize(("kind", "what"), [("plate", "cells"), ("full", "wide-angle scattering")])
def test_a_released_result_keeps_its_numbers_and_says_what_was_corrected(cli, kind, what):
    path = DATA / f"format2_{kind}.h5"
    assert f"{what}, which has since been corrected" in cli("verify", path).out
    assert "since been corrected" in cli("show", path).err
    old = bendbeam.load_result(path)
    cli("export", path, "--channel", "-o", "H.npy")
    beam = old.schemes["abf"]
    assert np.abs(beam.weights.conj() @ np.load("H.npy")) ** 2 == pytest.approx(
        beam.power, rel=1e-5
    )
    if kind == "plate":
        gain = (
            evaluate(write("old.yaml", old.scenario), old).schemes["abf"].min_power_db
            - beam.min_power_db
        )
        assert gain == pytest.approx(db(np.pi), abs=0.1)
