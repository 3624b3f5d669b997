"""The list of measures. A new one adds its function, and its records to the classes here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bendbeam_cli.design.design import Design
from bendbeam_cli.measures.bound import Bound, bound
from bendbeam_cli.measures.codebook import Service, service
from bendbeam_cli.measures.geometry import Geometry, geometry
from bendbeam_cli.measures.lead import Lead, lead
from bendbeam_cli.measures.link import LinkBudget, link_budget
from bendbeam_cli.measures.maps import MapAxes, Maps, maps
from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.powers import Powers, powers
from bendbeam_cli.measures.settings import DeviceSettings, settings
from bendbeam_cli.measures.stream_spread import StreamSpread, scene_sinr, sinr_trials
from bendbeam_cli.measures.streams import StreamMeasurement, StreamRates, rates
from bendbeam_cli.measures.tolerances import Trials, trials
from bendbeam_cli.measures.uncertain import SceneGrid, ScenePowers, scene_powers
from bendbeam_cli.measures.zones import Margins, Zones, zones
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.scenes.coverage import Ensemble
from bendbeam_cli.scenes.source import Source

Measure = Callable[[Measurement], Figures]
OF_ANY = powers, bound, settings
# By whether there is a scenario, and whether there are several streams.
MEASURES: dict[tuple[bool, bool], Sequence[Measure]] = {
    (False, False): OF_ANY,
    (False, True): (*OF_ANY, rates),
    (True, False): (
        *OF_ANY,
        lead,
        zones,
        service,
        link_budget,
        trials,
        scene_powers,
        geometry,
        maps,
    ),
    (True, True): (*OF_ANY, rates, sinr_trials, scene_sinr, geometry, maps),
}


# The last base's fields come first, in tables and in a sweep's summary.
@dataclass(frozen=True, eq=False, kw_only=True)
class Beam(
    Maps,
    StreamSpread,
    StreamRates,
    Trials,
    LinkBudget,
    DeviceSettings,
    Service,
    Margins,
    ScenePowers,
    Lead,
    Bound,
    Powers,
):
    """One scheme's weights and what they deliver. docs/results.md describes every attribute.

    Powers are ratios to the transmit power, and are in dB if named `_db`. With a band they are the
    worst subcarrier's. An attribute is None where the scenario did not ask for it.

    Attributes
    ----------
    weights : ndarray of complex, shape (N,), or (K, N) for a codebook or K streams
        The elements' excitations. Each beam has unit norm, and so do all streams together; a
        lossy surface has less.
    power : ndarray, shape (M,)
        At each of the run's `points`.
    user_power : ndarray, shape (U,)
        Each user's weakest power.
    path_power : ndarray, shape (P,)
        At each of the run's `path_points`.
    field : ndarray, shape (len(field_z), len(field_x))
        The power in the plane y = 0, at the carrier.
    min_power_db : float
        The weakest power over all targets, which the design maximises.
    upper_bound_db, gap_db : float
        A level that no weights of this hardware exceed, and the beam's distance from it.
    lead_db : float
        The lead over the best baseline on the same hardware, which `lead_over` names.
    codes : ndarray of int, shaped as the weights
        Each element's state, with phase bits or a table of states.
    user_sinr_db, user_rates : ndarray, shape (U,)
        With streams, each user's SINR in dB and rate in bit/s.
    min_sinr_db, sum_rate_bps : float
        With streams, the least SINR and the sum of the rates.

    Examples
    --------
    >>> beam = bendbeam.run().schemes["abf"]
    >>> beam.weights.shape, beam.power.shape, beam.min_power_db <= beam.upper_bound_db + 1e-9
    ((400,), (200,), True)
    """


@dataclass(frozen=True, eq=False, kw_only=True)
class SceneFigures(MapAxes, SceneGrid, Zones, Geometry):
    """What the measures say of a scenario as a whole."""


def measurement(
    source: Source, designs: Mapping[str, Design], monitor: Monitor, *, evaluated: bool = False
) -> Measurement:
    kind = StreamMeasurement if source.streams else Measurement
    return kind(source, designs, monitor, evaluated)


def measure(measured: Measurement) -> dict[str, Any]:
    """The fields of a result: `schemes`, which holds each `Beam`, and any `SceneFigures`."""
    measures = MEASURES[isinstance(measured.source, Ensemble), bool(measured.source.streams)]
    found: dict[str | None, dict[str, Any]] = {name: {} for name in (None, *measured.designs)}
    for name, record in (pair for one in measures for pair in one(measured)):
        found[name] |= {key: value for key, value in vars(record).items() if value is not None}
    return found[None] | {"schemes": {name: Beam(**found[name]) for name in measured.designs}}
