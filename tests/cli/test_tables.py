"""A run prints one table, and `show` prints them all."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import bendbeam_cli as bendbeam
from bendbeam_cli.cli import report
from tests.helpers import run, served, write


def tables(text):
    return sum(line.startswith("─") for line in text.splitlines())


def test_a_run_prints_one_table_with_the_essential_columns_and_points_to_the_rest(cli):
    scenario = served(
        users=[{"x": 0.005, "z": 0.15}, {"x": -0.02, "z": 0.2}],
        link={"tx_power": "0 dBm", "bandwidth": "1 GHz"},
        tolerances={"phase_error": "5 deg"},
    )
    ran = cli("run", write("s.yaml", scenario.to_yaml()), "-o", "my run.h5").out
    beam = bendbeam.load_result("my run.h5").schemes["abf"]
    row = next(line for line in ran.splitlines() if line.startswith("abf"))
    rate, faulty = f"{beam.weakest_rate_bps / 1e9:.2f}", f"{beam.tolerance_p5_db:.3f}"
    assert row.split()[:5] == ["abf", f"{beam.min_power_db:.3f}", rate, faulty, "within"]
    assert tables(ran) == 1 and "These users share one stream" in ran
    assert ran.endswith("For the detail, run: bendbeam show 'my run.h5'\n")
    shown = cli("show", "my run.h5").out
    assert tables(shown) == 4 and "For the detail" not in shown


def test_an_unserved_user_is_not_lost_with_the_table_of_users(capsys):
    changes = {"scheme": "zf", "field_map": False}
    result = run(bendbeam.load_scenario("configs/streams.yaml", changes))
    beam = replace(result.schemes["zf"], user_sinr_db=np.array([9, -np.inf, 9]))
    report.show(replace(result, schemes={"zf": beam}), Path("r.h5"), False, brief=True)
    printed = capsys.readouterr().out
    assert tables(printed) == 1 and "zf leaves 1 of 3 users unserved." in printed
