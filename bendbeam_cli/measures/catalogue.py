"""The list of measures. A new one adds its function to a list, and its record to a class, here.

A *measure* is a function that yields the records of one family of results. It yields none where
the scenario does not ask for them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from bendbeam_cli.errors import GeometryError
from bendbeam_cli.measures.band import BandAxis, BandPowers, over_the_band
from bendbeam_cli.measures.bound import Bound, bound
from bendbeam_cli.measures.codebook import CodebookLoss, codebook_loss
from bendbeam_cli.measures.geometry import Directions, Geometry, geometry, hardest_target_limit_db
from bendbeam_cli.measures.lead import Lead, lead
from bendbeam_cli.measures.link import LinkBudget, link_budget
from bendbeam_cli.measures.maps import MapAxes, Maps, wanted_maps
from bendbeam_cli.measures.measurement import Measurement, Records
from bendbeam_cli.measures.paths import PathPowers, Walls, power_by_path
from bendbeam_cli.measures.planes import Coverage, PlanePowers, on_planes
from bendbeam_cli.measures.powers import Powers, powers
from bendbeam_cli.measures.rivals import SimplerBeams, nearest_focus, sums_of_fewer_foci
from bendbeam_cli.measures.settings import DeviceSettings, settings
from bendbeam_cli.measures.streams import StreamRates, StreamSpread, rates
from bendbeam_cli.measures.tolerances import ToleranceSpread, trials
from bendbeam_cli.measures.training import Trained, TrialScenes, training
from bendbeam_cli.measures.typed import tuned_as_typed
from bendbeam_cli.measures.uncertain import SceneGrid, ScenePowers, spread_over_scenes
from bendbeam_cli.measures.zones import Margins, Zones, zones
from bendbeam_cli.scenes.provider import SceneProvider

OF_ANY_CHANNEL: Sequence[Callable[[Measurement], Records]] = (
    powers,
    bound,
    settings,
    rates,
    lead,
    codebook_loss,
)
OF_A_SCENARIO: Sequence[Callable[[Measurement, SceneProvider], Records]] = (
    zones,
    sums_of_fewer_foci,
    nearest_focus,
    tuned_as_typed,
    link_budget,
    over_the_band,
    trials,
    spread_over_scenes,
    training,
    geometry,
    power_by_path,
)


# The last base's fields come first, in tables and in a sweep's summary.
@dataclass(frozen=True, eq=False, kw_only=True)
class Beam(
    PlanePowers,
    Maps,
    PathPowers,
    Trained,
    StreamSpread,
    StreamRates,
    ToleranceSpread,
    LinkBudget,
    BandPowers,
    SimplerBeams,
    DeviceSettings,
    CodebookLoss,
    Margins,
    ScenePowers,
    Lead,
    Bound,
    Powers,
):
    """One scheme's weights and what they deliver. docs/results.md lists the main attributes.

    Powers are ratios to the transmit power, and are in dB if named `_db`. With a band they are
    those at its worst frequency. An attribute is None where the scenario did not ask for it.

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
    planes : mapping of str to ndarray, shape (rows, columns)
        The power on each of the scenario's planes, at the run's `plane_points`.
    covered : float
        The share of those pixels that reach `link.required_snr`.
    min_power_db : float
        The weakest power over all targets, which the design maximises.
    upper_bound_db, gap_db : float
        A level that no weights of this hardware exceed, and the beam's distance from it.
    lead_db : float
        The lead over the best baseline on the same hardware, which `lead_over` names.
    codes : ndarray of int, shaped as the weights
        Each element's state, with phase bits or a table of states.
    state_names : ndarray of str
        Your own names for those states, which `codes` index.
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
class SceneRecords(
    Coverage, MapAxes, BandAxis, TrialScenes, Walls, SceneGrid, Zones, Directions, Geometry
):
    """What the measures say of a scenario as a whole."""


class PicturesInterrupted(KeyboardInterrupt):
    """Ctrl-C, when only pictures were left to measure. The `fields` are those that are whole."""

    def __init__(self, fields: dict[str, Any]) -> None:
        super().__init__()
        self.fields = fields


def measure_scenes(
    measured: Measurement, scenes: SceneProvider, missing: str | None = None
) -> dict[str, Any]:
    """The fields of a `Run`: `schemes`, which holds each `Beam`, and the `SceneRecords`.

    The pictures come last, but for those that are `missing`, as in a `Run`. They take long, and the
    beams are whole without them. So one that the model cannot draw is left out, with a warning.
    That does not hold for the planes, whose coverage is a result that was asked for.
    """
    general = [measure(measured) for measure in OF_ANY_CHANNEL]
    records = list(chain(*general, *(measure(measured, scenes) for measure in OF_A_SCENARIO)))
    # Nothing asks for the cached matrices again. A scene is freed late, which a sweep would feel.
    scenes.scene.channels.domain.matrices.clear()
    pictures = wanted_maps(scenes.scene) | ({"planes": on_planes} if scenes.scenario.planes else {})
    left = [name for name in pictures if name not in (missing or "").split(", ")]

    def fields_so_far() -> dict[str, Any]:
        fields = _fields(measured, [iter(records)])
        return fields | {"missing": ", ".join(left)} if left else fields

    for name in left.copy():
        try:
            records += list(pictures[name](measured, scenes))
            left.remove(name)
        except GeometryError as error:
            if pictures[name] is on_planes:
                raise
            measured.monitor.warn(f"The {name} are left out, and the beams stand. {error}")
        except KeyboardInterrupt:
            raise PicturesInterrupted(fields_so_far()) from None
    return fields_so_far()


def measure_matrix(measured: Measurement) -> dict[str, Any]:
    """The fields of a `MatrixRun` that are measured."""
    fields = _fields(measured, [measure(measured) for measure in OF_ANY_CHANNEL])
    return fields | {"user_limit_db": hardest_target_limit_db(measured.provider)}


def _fields(measured: Measurement, records: Iterable[Records]) -> dict[str, Any]:
    by_owner: dict[str | None, dict[str, Any]] = {name: {} for name in (None, *measured.designs)}
    for owner, record in chain(*records):
        by_owner[owner] |= {key: value for key, value in vars(record).items() if value is not None}
    beams = {name: Beam(**by_owner[name]) for name in measured.designs}
    return by_owner[None] | {"schemes": beams}
