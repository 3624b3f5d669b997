"""The beam for readings that a user measured with the probes of a result."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.errors import InputError
from bendbeam_cli.evaluation import adopted
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.parallel import one_blas_thread
from bendbeam_cli.reading.origin import known_as
from bendbeam_cli.reading.probes import Probes
from bendbeam_cli.reading.responses import NEEDS_BOTH
from bendbeam_cli.results import Result, Run
from bendbeam_cli.scenario.released import scenario_of
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.storage.weights import state_of, stored_of
from bendbeam_cli.training.decisions import LeastSquares
from bendbeam_cli.training.trainer import combined_decision

DECISIONS = "combined", "least_squares"
# Readings are doubted if they fit worse than all but this part of the result's own trials, and
# leave at least so much of their power unexplained.
RARE, LEAST_MISFIT = 0.005, 0.02
# They are doubted too if their conjugates leave so many times less unexplained.
CONJUGATE_RATIO = 1.5
# So many of the trials are enough to find that part.
COMPARED_TRIALS = 2000


@dataclass(frozen=True, eq=False)
class CombinedBeam:
    run: Run
    scheme: str
    """The name of the one whose probes were read."""
    state: DeviceState

    def for_export(self) -> Run:
        """The run with only this beam. All but its weights and controls are still the probes'."""
        probes = self.run.schemes[self.scheme]
        controls: dict[str, Any] = dict.fromkeys(state_of(probes)) | dict(self.state.controls)
        beam = replace(probes, weights=self.state.weights, **controls)
        return replace(self.run, schemes={"combined": beam})


def combine(
    run: Result,
    scheme: str | None,
    readings: Complex,
    source: str,
    monitor: Monitor,
    decision: str | None = None,
) -> CombinedBeam:
    """`readings` (K,) are a network analyser's, Σ ω_n·h_n with h ∝ exp(−jkd), times any common
    factor. Messages call them `source`. The `decision` is by default least_squares if the result
    was trained with that, and else combined."""
    if decision not in (None, *DECISIONS):
        raise InputError(
            f"decision: {decision!r} makes no beam here. Use {' or '.join(DECISIONS)}."
        )
    name = _trained_scheme(run, scheme)
    assert isinstance(run, Run)
    probes = run.schemes[name]
    if probes.probes != len(probes.weights):
        raise InputError(
            f"{name} has stages, whose later probes depend on the readings. Use a plain codebook."
        )
    _check(readings, len(probes.weights), name, source)
    with one_blas_thread():
        scenario = scenario_of(run.scenario)
        assert scenario.training
        scenes = SceneProvider.of(Scene(scenario))
        if run.weights_from:
            state = adopted(scenes, name, stored_of(run, "the result"), Monitor())
        else:
            state = scenario.schemes[name].device(scenes.devices).sending(probes.weights)
        # The model's waves go as exp(+jkd), so its readings are the analyser's conjugates.
        in_the_model = readings.conj()[None] / np.abs(readings).max()
        if (decision or scenario.training.decision) == "least_squares":
            # The readings have any scale, so the link's noise says nothing of theirs.
            without_noise = LeastSquares(state.settings, 0.0, state.device.hardware)
            settings = without_noise.beams_for(in_the_model)
        else:
            assert probes.trial_readings is not None
            settings, doubt = _from_scenes(
                scenes, state, in_the_model, probes.trial_readings, monitor
            )
            if doubt:
                monitor.warn(f"{source}: {doubt}.")
        return CombinedBeam(run, name, state.device.set_to(settings[0]))


def _from_scenes(
    scenes: SceneProvider,
    probes: DeviceState,
    readings: Complex,
    simulated: Complex,
    monitor: Monitor,
) -> tuple[Complex, str | None]:
    """The settings (1, N) that the decision `combined` makes of `readings` (1, K), and any doubt
    about those in view of the `simulated` ones (T, K)."""
    for region in monitor.counting("channel", scenes.regions):
        _ = region.columns
    decision = combined_decision(scenes, probes)
    doubt = _doubt(readings, simulated[:COMPARED_TRIALS], decision.expected)
    return decision.beams_for(readings), doubt


def probes_of(run: Result, scheme: str | None) -> Probes:
    """What a table of readings is matched to."""
    name = _trained_scheme(run, scheme)
    assert isinstance(run, Run)
    beam, swept = run.schemes[name], {}
    if beam.parameter_names is not None and beam.parameter_values is not None:
        columns = zip(beam.parameter_names, np.atleast_2d(beam.parameter_values).T, strict=True)
        swept = {str(key): values for key, values in columns if np.ptp(values)}
    return Probes(len(beam.weights), scenario_of(run.scenario).carrier_frequency, swept)


def _trained_scheme(run: Result, scheme: str | None) -> str:
    trained = [name for name, beam in run.schemes.items() if beam.probes]
    if not trained:
        raise InputError(
            "This result has no trained codebook. Run a scenario that has the key training, and a "
            "codebook or a swept beam."
        )
    if scheme is None and len(trained) == 1:
        return trained[0]
    scheme = scheme and known_as(scheme, trained)
    if scheme not in trained:
        fault = "Say whose probes were read" if scheme is None else f"{scheme} was not trained"
        raise InputError(f"{fault}: give the scheme as one of {', '.join(trained)}.")
    return scheme


def _check(readings: Complex, count: int, name: str, source: str) -> None:
    if readings.shape != (count,):
        raise InputError(
            f"{source}: has {readings.size} readings, and {name} has {count} probes. Give one for "
            "each, in the order in which 'bendbeam export' lists the beams."
        )
    if not np.isfinite(readings).all() or not readings.any():
        raise InputError(f"{source}: the readings are all zero, or not finite. Measure them again.")
    if count > 1 and not readings.imag.any():
        raise InputError(f"{source}: the readings are real, and so have no phase. {NEEDS_BOTH}.")


def _doubt(readings: Complex, simulated: Complex, expected: Complex) -> str | None:
    """Why these `readings` (1, K) are unlike the `simulated` ones (T, K), if they are."""
    given, conjugated = _misfit(np.vstack([readings, readings.conj()]), expected)
    usual = max(np.quantile(_misfit(simulated, expected), 1 - RARE), LEAST_MISFIT)
    if given > CONJUGATE_RATIO * conjugated + LEAST_MISFIT * RARE and conjugated <= usual:
        return (
            "the readings fit none of the listed scenes as well as their conjugates do. They must "
            "be Σ ω·h with h ∝ exp(−jkd), as a network analyser gives them; else negate each phase"
        )
    if given > usual:
        return (
            f"the readings fit none of the listed scenes: the best leaves {given:.0%} of their "
            f"power unexplained, where simulated ones leave under {usual:.0%}. Check the order of "
            "the rows and the sign of the phases. If both are right, widen uncertain, or use the "
            "decision least_squares, which needs no scenes"
        )
    return None


def _misfit(readings: Complex, expected: Complex) -> Real:
    """For each row of `readings`, the part of its power that is left by the column of `expected`
    which fits it best, times any complex factor."""
    directions = expected / np.maximum(np.linalg.norm(expected, axis=0), np.finfo(float).tiny)
    explained = np.array([squared(row @ directions.conj()).max() for row in readings])
    return np.asarray(1 - explained / squared(readings).sum(axis=1))
