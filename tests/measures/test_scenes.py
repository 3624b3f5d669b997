"""Both sides of a robust beam, and a null in a table."""

import re

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import db, power, run, served, spherical

PLACES = np.linspace(-0.008, 0.008, 9)
LINK = {"tx_power": "0 dBm", "bandwidth": "1 GHz", "required_snr": "30 dB"}
NOISE_DBM = db(1.380649e-23 * 290 * 1e9) + 30


def test_every_scheme_has_its_mean_median_and_outage(cli):
    keys = {"uncertain": {"users.0.x": PLACES}, "users": [{"x": 0, "z": 0.15}], "link": LINK}
    result = run(served(**keys, scheme="abf,focus_blind"))
    channel = spherical(result.positions, np.array([[x, 0, 0.15] for x in PLACES]))
    each = {name: power(beam.weights, channel) for name, beam in result.schemes.items()}
    for name, beam in result.schemes.items():
        assert beam.mean_power_db == pytest.approx(db(each[name].mean()))
        assert beam.median_power_db == pytest.approx(db(np.median(each[name])))
        assert beam.outage == pytest.approx(np.mean(db(each[name]) - NOISE_DBM < 30))
    assert 0 < result.schemes["focus_blind"].outage < 1
    bendbeam.save(result, "robust.h5")
    behind = db(each["focus_blind"] / each["abf"])
    words = (
        f"below focus_blind in {(behind > 0.05).sum()} of 9 scenes, by up to {behind.max():.1f} dB"
    )
    assert words in cli("show", "robust.h5").out


def test_a_required_snr_without_scenes_is_said_to_do_nothing():
    assert "link.required_snr: has no effect" in run(served(link=LINK)).warnings[0]


def test_a_null_is_printed_as_one(cli):
    area = {"users": [{"x": [-0.01, 0.01], "z": [0.05, 0.1]}], "link": LINK}
    result = run(served(**area, scheme="focus_blind"))
    assert result.schemes["focus_blind"].min_power_db < result.user_limit_db - 60
    bendbeam.save(result, "null.h5")
    rows = [row for row in cli("show", "null.h5").out.splitlines() if row.startswith("focus_blind")]
    assert rows and all("null" in row and not re.search(r"-\d\d\d", row) for row in rows)
