"""The memory that trials take is foreseen, and a run that lacks it is refused at once."""

import re
import tracemalloc

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.scenes import memory
from tests.helpers import evaluate, run, served, write

FAN = {"family": "focus", "given": {"F": 0.5}, "swept": {"theta": "-0.2:0.2:1024"}}
TRAINED = {
    "array__elements": 8,
    "link": {"tx_power": "0 dBm", "bandwidth": "1 GHz"},
    "beams": {"fan": FAN},
    "scheme": "fan",
}
FAULTY = {
    "array__elements": 4,
    "users": [{"x": index / 1000, "z": 0.5} for index in range(20)],
    "scheme": "focus_blind,focus",
    "tolerances__phase_error": 0.1,
}


@pytest.mark.parametrize(
    ("keys", "section", "trials"), [(TRAINED, "training", 1000), (FAULTY, "tolerances", 100_000)]
)
def test_the_forecast_grows_with_the_trials_as_the_peak_does(keys, section, trials):
    """The forecast also allows for freed blocks that the process keeps, which are not traced."""
    peaks, forecasts = [], []
    for count in (2, trials, 2 * trials):  # the first loads the libraries
        scenario = served(**keys, **{f"{section}__trials": count})
        tracemalloc.start()
        bendbeam.save(run(scenario), "trials.h5")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        forecasts.append(sum(memory.of_trials(scenario).values()))
    growth, foreseen = peaks[2] - peaks[1], forecasts[2] - forecasts[1]
    assert growth <= foreseen < 1.6 * growth


def test_check_counts_the_readings_and_their_copies(cli, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 1e12)
    name = write("many.yaml", served(**TRAINED, training__trials=1_000_000).to_yaml())
    gigabytes = float(re.search(r"(\S+) GB", cli("check", name).out)[1])
    readings = 1_000_000 * 1024 * 16 / 1e9
    assert 3 * readings < gigabytes < 3.3 * readings


@pytest.mark.parametrize(("keys", "section"), [(TRAINED, "training"), (FAULTY, "tolerances")])
def test_too_many_trials_are_refused_before_any_design(monkeypatch, keys, section):
    monkeypatch.setattr(memory, "available", lambda: 0.5e9)
    monkeypatch.delattr("bendbeam_cli.pipeline.design_all")
    with pytest.raises(bendbeam.InputError, match=rf"{section}.trials: .* GB .* fewer trials"):
        run(served(**keys, **{f"{section}__trials": 1_000_000}))


def test_the_channel_needs_no_memory_for_trials(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 0.5e9)
    assert bendbeam.channel(served(**TRAINED, training__trials=1_000_000)).shape == (8, 1)


def test_an_evaluation_counts_the_probes_of_its_weights(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: memory.BASE + 10e6)
    scenario = served(**TRAINED, training__trials=200)
    probes = np.exp(1j * np.outer(np.linspace(-1, 1, 1024), np.arange(8)))
    assert evaluate(scenario, {"few": probes[:4]}).schemes["few"].probes == 4
    with pytest.raises(bendbeam.InputError, match=r"training\.trials: .* GB"):
        evaluate(served(**TRAINED | {"scheme": "abf"}, training__trials=200), {"many": probes})
