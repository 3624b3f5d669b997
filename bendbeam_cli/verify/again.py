"""The figures that come from looking between points and scenes, and the maps: measured again."""

from dataclasses import replace

import numpy as np

from bendbeam_cli import pipeline
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import db
from bendbeam_cli.results.records import Run
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.storage.weights import Stored
from bendbeam_cli.verify.bound import require

# In dB. A minimum between points is found about this well.
LEVEL = 0.01
# In dB: levels this far under the strongest of their kind all count as nothing.
DEPTH = 60
LEVELS = (
    "min_power_db",
    "path_min_power_db",
    "user_power_db",
    "lead_db",
    "nominal_power_db",
    "between_min_power_db",
    "keep_out_margin_db",
    "keep_out_margins",
    "worst_loss_db",
    "between_worst_loss_db",
    "user_rx_dbm",
    "user_snr_db",
    "weakest_rx_dbm",
    "weakest_snr_db",
    "tolerance_median_db",
    "tolerance_p5_db",
)
POWERS = ("user_power", "scene_power", "between_power", "tolerance_power", "cross_section", "field")
RATES = ("user_rate_bps", "weakest_rate_bps")
OF_NOMINAL = {
    "nominal_design_db": "min_power_db",
    "nominal_scene_power": "scene_power",
    "nominal_between_power": "between_power",
}


def measured(run: Run, scenario: Scenario, monitor: Monitor) -> Run:
    """With the nominal designs too, where their weights are all that they were set to."""
    stored = Stored.of(run, "the result")
    nominals = {
        _nominal(name): beam.nominal_weights
        for name, beam in run.schemes.items()
        if beam.nominal_weights is not None and not stored.devices[name]
    }
    stored = replace(stored, weights={**stored.weights, **nominals})
    unhurried = scenario.solver.model_copy(update={"time_limit": None})
    return pipeline.evaluate(scenario.model_copy(update={"solver": unhurried}), stored, monitor)


def check_beam(name: str, run: Run, again: Run) -> str:
    beam, skipped = run.schemes[name], unchecked(name, run, again)
    pairs = {key: getattr(again.schemes[name], key) for key in (*LEVELS, *POWERS, *RATES)}
    if nominal := again.schemes.get(_nominal(name)):
        pairs |= {key: getattr(nominal, own) for key, own in OF_NOMINAL.items()}
    stored = [key for key in pairs if getattr(beam, key) is not None and key not in skipped]
    for key in stored:
        _agree(key, getattr(beam, key), pairs[key])
    return f"{len(stored)}, measured again"


def unchecked(name: str, run: Run, again: Run) -> dict[str, str]:
    """The figures that cannot be measured again, each with the reason."""
    reasons = {
        "design_power_db": "it is for another channel",
        "quantisation_loss_db": "the continuous beam is not stored",
    }
    if _nominal(name) not in again.schemes:
        reasons |= dict.fromkeys(OF_NOMINAL, "the nominal design's device is not stored")
    if run.between_values is not None and again.between_values is not None:
        cut = len(run.between_values) < len(again.between_values)
        keys = [key for key in (*LEVELS, *POWERS, *OF_NOMINAL) if "between" in key and cut]
        reasons |= dict.fromkeys(keys, "a time limit stopped the look between scenes")
    return {key: why for key, why in reasons.items() if getattr(run.schemes[name], key) is not None}


def check_limits(run: Run, again: Run) -> str:
    _agree("user_limit_db", run.user_limit_db, again.user_limit_db)
    if run.user_limits is not None:
        _agree("user_limits", run.user_limits, again.user_limits)
    return f"{run.user_limit_db:.3f} dB"


def _nominal(name: str) -> str:
    return f"{name}, for the nominal scene"


def _agree(key: str, stored: np.ndarray | float, found: np.ndarray | float | None) -> None:
    require(found is not None and np.shape(stored) == np.shape(found), f"{key} has another shape")
    levels = np.array([stored, found], dtype=float)
    if key not in LEVELS and not key.endswith("_db"):
        levels = np.maximum(db(levels), db(levels[1].max()) - DEPTH)
    with np.errstate(invalid="ignore"):
        apart = np.where(levels[0] == levels[1], 0, np.abs(levels[0] - levels[1]))
    require(apart <= LEVEL, f"{key} is off by {apart.max():.3f} dB")
