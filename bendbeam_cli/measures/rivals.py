"""What a baseline's beam owes to its parts: to each further focus, or to its curvature."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.record import DECIBELS, dataset, scalar
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Real, db
from bendbeam_cli.physics.waves.focus_sum import FocusSum
from bendbeam_cli.scenes.provider import SceneProvider

# The decimals of an rms phase in radians. Near zero, further ones would be rounding errors.
PHASE_DECIMALS = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class SimplerBeams:
    """All these powers are of continuous phases, even on discrete hardware."""

    foci_power_db: Real | None = dataset("foci/power_db", "dB")
    """(S,): the weakest target's power with each of `foci_counts`."""
    airy_focus_rms: float | None = scalar(
        "Airy beam's rms phase from a focus (rad)", "airy", "from a focus\n(rad rms)"
    )
    """Of `airy_tuned`: how far its phases are from those of the nearest plain focus."""
    airy_focus_db: float | None = scalar(
        f"Power of the focus nearest to the Airy beam{DECIBELS}", "airy", "that focus\n(dB)"
    )
    """The weakest target's power with that focus."""


def stored_sums(named: Mapping[str, Any]) -> list[FocusSum]:
    """The sums of ever more foci that these fields of a `Beam` hold. The last is sent."""
    starts = np.cumsum(named["foci_counts"])[:-1]
    places = np.split(named["foci_places"], starts)
    coefficients = np.split(named["foci_coefficients"], starts)
    return [FocusSum(*parts) for parts in zip(places, coefficients, strict=True)]


def sums_of_fewer_foci(measured: Measurement, scenes: SceneProvider) -> Records:
    for beam in measured.beams:
        if "foci" not in beam.design.parameters:
            continue
        free = scenes.baseline_inputs().channel.free
        settings = [one.settings(free) for one in stored_sums(beam.design.parameters)]
        yield beam.name, SimplerBeams(foci_power_db=weakest_db(scenes, beam, settings))


def nearest_focus(measured: Measurement, scenes: SceneProvider) -> Records:
    for beam in measured.beams:
        if beam.scheme is None or not beam.design.parameters:
            continue
        family = beam.scheme.family(scenes)
        focus = family.nearest_focus(beam.design.parameters) if family else None
        if focus is None:
            continue
        record = SimplerBeams(
            airy_focus_rms=round(focus.rms_phase, PHASE_DECIMALS),
            airy_focus_db=float(weakest_db(scenes, beam, [focus.settings])[0]),
        )
        yield beam.name, record


def weakest_db(scenes: SceneProvider, beam: MeasuredBeam, others: Sequence[Complex]) -> Real:
    """What `min_power_db` would be with each of these `others` as the beam's settings."""
    states = [replace(beam.state, settings=settings) for settings in others]
    designs = {str(index): Design(state) for index, state in enumerate(states)}
    apart = Measurement(scenes, designs, {}, Monitor(), evaluated=True)
    return db([apart.least_power(index, scenes.regions) for index in range(len(states))])
