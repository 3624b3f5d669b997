"""What a run or a sweep produced. Powers are ratios to the transmit power unless named `_db`.

A field marked by `dataset` is stored as one; any other number or text is stored as an attribute.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.version import __version__

Scalar = float | int | str
Texts = np.ndarray
# Whole numbers that the summary holds as floats, since they can be absent.
COUNTS = ("phase_bits", "worst_scene", "beams", "shown_beam", "warnings")
# A target's power under each convention, for the channel as its owner gave it.
FORMULAS = {"paper": "|sum_n conj(w_n) h_n|^2", "engineering": "|sum_n w_n h_n|^2"}


def dataset(path: str, units: str | None, **default: Any) -> Any:
    return field(metadata={"path": path, "units": units}, repr=False, **default)


def texts(values: Iterable[str]) -> Texts:
    return np.array(list(values), dtype=object)


def scalars(record: Any) -> dict[str, Scalar]:
    """The record's attributes."""
    values = {f.name: getattr(record, f.name) for f in fields(record) if not f.metadata}
    return {name: value for name, value in values.items() if isinstance(value, Scalar)}


@cache
def versions() -> Mapping[str, str]:
    libraries = ("numpy", "scipy", "cvxpy", "clarabel", "h5py")
    return {"bendbeam": __version__} | {name: metadata.version(name) for name in libraries}


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class Tabled:
    def _repr_html_(self: Any) -> str:
        from bendbeam_cli.results.notebook import html  # which imports these records

        return html(self)


@dataclass(frozen=True, eq=False, kw_only=True)
class Beam:
    """One scheme's weights and what they deliver. With a band, powers are the worst subcarrier's.
    A field is None where the scenario did not ask for it."""

    min_power_db: float
    """At the weakest target: a sample of the path, or any position of a user, in any scene."""
    path_min_power_db: float | None = None
    """At the weakest point between the path's first and last samples."""
    path_min_z: float | None = None
    user_power_db: float
    """The weakest user's. With only a trajectory, its end's."""
    seconds: float
    """The time to design the weights."""
    upper_bound_db: float | None = None
    """No weights of this kind do better."""
    gap_db: float | None = None
    stop_reason: str | None = None
    lead_db: float | None = None
    """Over the best listed baseline of the same hardware, which is `lead_over`."""
    lead_over: str | None = None
    nominal_power_db: float | None = None
    """At the weakest target of the nominal scene."""
    worst_scene: int | None = None
    between_min_power_db: float | None = None
    """The weakest found in the listed scenes and between them."""
    nominal_design_db: float | None = None
    """The weakest power, over all scenes, of this scheme's design for the nominal scene."""
    keep_out_margin_db: float | None = None
    """The least of `keep_out_margins`. Negative where a zone is broken."""
    beams: int | None = None
    """K, of a codebook."""
    worst_loss_db: float | None = None
    """The greatest of `loss`."""
    between_worst_loss_db: float | None = None
    shown_beam: int | None = None
    """The one in the maps, which serves the nominal scene's weakest target."""
    airy_b: float | None = None
    """Of `airy_tuned`: B in 1/m, with the focus's range F in metres and its angle θ in radians."""
    airy_f: float | None = None
    airy_theta: float | None = None
    cone_angle: float | None = None
    """Of `bessel`, in radians."""
    design_power_db: float | None = None
    """What a blind or ray design promised on the channel that it was designed for."""
    phase_bits: int | None = None
    quantisation_loss_db: float | None = None
    longest_delay: float | None = None
    """In seconds."""
    thickest: float | None = None
    """Of a plate, in metres."""
    user_rx_dbm: float | None = None
    user_snr_db: float | None = None
    user_rate_bps: float | None = None
    weakest_rx_dbm: float | None = None
    weakest_snr_db: float | None = None
    weakest_rate_bps: float | None = None
    tolerance_median_db: float | None = None
    tolerance_p5_db: float | None = None

    weights: Complex = dataset("weights", "1")
    """ω, of shape (N,) and unit norm; p = |ωᴴh|². For a codebook, (K, N)."""
    power: Real = dataset("power", "1")
    """(M,), at `Run.points`, or for each target of `MatrixRun.channel`."""
    user_power: Real | None = dataset("user_power", "1", default=None)
    """(U,): the least in each of `Run.users`."""
    path_power: Real | None = dataset("path_power", "1", default=None)
    """At `Run.path_points`, in the nominal scene."""
    scene_power: Real | None = dataset("scene_power", "1", default=None)
    """(S,): the weakest in each of `Run.scene_values`."""
    between_power: Real | None = dataset("between_power", "1", default=None)
    """(T,): the same for `Run.between_values`."""
    nominal_weights: Complex | None = dataset("nominal/weights", "1", default=None)
    """This scheme's design for the nominal scene alone, with its two powers as above."""
    nominal_scene_power: Real | None = dataset("nominal/scene_power", "1", default=None)
    nominal_between_power: Real | None = dataset("nominal/between_power", "1", default=None)
    keep_out_margins: Real | None = dataset("keep_out_margins", "dB", default=None)
    """(Z,): by how much each of `Run.zones` is quieter than it must be."""
    serving: Ints | None = dataset("serving", None, default=None)
    """(M,), or with a band (subcarriers, M): the codebook's beam for each target."""
    loss: Real | None = dataset("loss", "dB", default=None)
    """Likewise: against the best beam of the same hardware for that target alone."""
    band_power: Real | None = dataset("band_power", "1", default=None)
    """(subcarriers, M)."""
    codes: Ints | None = dataset("codes", None, default=None)
    """As `weights`: the phase of ω is 2π·code/2^phase_bits."""
    delays: Real | None = dataset("delays", "s", default=None)
    """(G,): a run of elements has ω·exp(−j2π(f − f_c)·delay) at the frequency f."""
    thickness: Real | None = dataset("thickness", "m", default=None)
    """(N,): of a plate."""
    history: Real | None = dataset("history", "1", default=None)
    """t, rank residual and ρ, for the relaxation and each SCA step."""
    proof_targets: Ints | None = dataset("proof/targets", None, default=None)
    """The certificate of `upper_bound_db`, down to `proof_nu`: see docs/proofs.md."""
    proof_points: Points | None = dataset("proof/points", "m", default=None)
    proof_tree: Ints | None = dataset("proof/tree", None, default=None)
    proof_arcs: Real | None = dataset("proof/arcs", "rad", default=None)
    proof_lambda: Real | None = dataset("proof/lambda", "1", default=None)
    proof_mu: Real | None = dataset("proof/mu", "1", default=None)
    proof_nu: Real | None = dataset("proof/nu", "1", default=None)
    tolerance_power: Real | None = dataset("tolerance_power", "1", default=None)
    """The weakest power in each trial."""
    cross_section: Real | None = dataset("cross_section", "1", default=None)
    """(len y, len x), at the user's depth and the carrier."""
    field: Real | None = dataset("field", "1", default=None)
    """(len z, len x), at y = 0 and the carrier."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Run(Tabled):
    """One scenario's result. Lengths are in metres and frequencies in hertz."""

    name: str
    carrier_frequency: float
    rows: int
    method: str | None = None
    """The solver's, where weights were designed."""
    user_limit_db: float
    """No beam delivers more to the weakest user, even if it ignores every other target."""
    weights_from: str | None = None
    """Of an evaluation: where its weights came from. They were not designed for `scenario`."""
    schemes: Mapping[str, Beam]
    skipped: Mapping[str, str] = field(default_factory=dict)
    """The schemes that do not apply, each with the reason."""
    warnings: Sequence[str] = ()
    obstacles: Sequence[Real] = field(default=(), repr=False)
    """Each one's outline: rows of x and z."""
    created: str = field(default_factory=now)
    versions: Mapping[str, str] = field(default_factory=versions, repr=False)

    scenario: str = dataset("scenario", None)
    """The resolved scenario, as YAML."""
    positions: Points = dataset("array/positions", "m")
    points: Points = dataset("targets/points", "m")
    """The M targets, scene by scene: the path's samples, then each user's positions."""
    point_users: Ints = dataset("targets/user", None)
    """(M,): the index of the user that each point belongs to, or −1 on the path."""
    point_scenes: Ints | None = dataset("targets/scene", None, default=None)
    """(M,): the index of the uncertain scene that each point belongs to."""
    users: Real | None = dataset("users/bounds", "m", default=None)
    """(U, 2, 3): each user's lowest and highest x, y and z, which are equal for a point."""
    user_limits: Real | None = dataset("users/limit", "1", default=None)
    """(U,): no beam delivers more at the user's hardest position."""
    receiver_offsets: Real | None = dataset("receiver/offsets", "m", default=None)
    """(K,): along x, from each target to the receiver's elements."""
    zones: Real | None = dataset("keep_out/bounds", "m", default=None)
    """(Z, 2, 3), as `users`."""
    zones_below: Real | None = dataset("keep_out/below", "dB", default=None)
    uncertain_keys: Texts | None = dataset("uncertain/keys", None, default=None)
    uncertain_units: Texts | None = dataset("uncertain/units", None, default=None)
    scene_labels: Texts | None = dataset("uncertain/labels", None, default=None)
    scene_values: Real | None = dataset("uncertain/values", None, default=None)
    """(S, keys). A value that is no number stands as its place in its list."""
    between_values: Real | None = dataset("uncertain/between_values", None, default=None)
    """(T, keys): the scenes that were looked at between the listed ones."""
    between_keys: Ints | None = dataset("uncertain/between_keys", None, default=None)
    """(T,): the index of the key whose value is not a listed one."""
    moved_obstacles: Real | None = dataset("uncertain/obstacles", "m", default=None)
    """The outlines of the other scenes' obstacles, with a row of nan after each."""
    moved_zones: Real | None = dataset("uncertain/keep_out", "m", default=None)
    """As `zones`, for all scenes."""
    path_samples: Points | None = dataset("trajectory/points", "m", default=None)
    """The first of `points`; among uncertain scenes, the nominal one's."""
    path_points: Points | None = dataset("trajectory/path_points", "m", default=None)
    """The same curve, dense enough to show every hole."""
    waypoints: Points | None = dataset("trajectory/waypoints", "m", default=None)
    """Of a route: as a trajectory of type `waypoints`, they give the same curve."""
    frequencies: Real | None = dataset("band/frequencies", "Hz", default=None)
    field_x: Real | None = dataset("field/x", "m", default=None)
    field_z: Real | None = dataset("field/z", "m", default=None)
    cross_section_x: Real | None = dataset("cross_section/x", "m", default=None)
    cross_section_y: Real | None = dataset("cross_section/y", "m", default=None)


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixRun(Tabled):
    """The result for a channel that was given as a matrix. Each target counts as a user."""

    name: str
    convention: str
    """Of the matrix as it was given: `paper` or `engineering`."""
    method: str
    seed: int
    effort: float
    gap: float | None = None
    time_limit: float | None = None
    user_limit_db: float
    """No beam delivers more to the hardest target, even if it ignores every other."""
    schemes: Mapping[str, Beam]
    warnings: Sequence[str] = ()
    created: str = field(default_factory=now)
    versions: Mapping[str, str] = field(default_factory=versions, repr=False)

    channel: Complex = dataset("channel", "1")
    """(N, M) or (N, M, K), always in the paper's convention: p = |ωᴴh|²."""


@dataclass(frozen=True, kw_only=True)
class Failure:
    """A point of a sweep that could not be run."""

    error: str
    scenario: str = dataset("scenario", None)


@dataclass(frozen=True)
class Parameter:
    """An axis of a sweep: its dotted key, the unit of its column in the summary, and its length."""

    key: str
    units: str
    count: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep(Tabled):
    name: str
    parameters: Sequence[Parameter]
    """The grid's axes. The last changes fastest."""
    summary: Any = field(repr=False)
    """A NumPy structured array, a row for each point and scheme; nan where a value is absent."""
    points: Sequence[Run | Failure] = field(repr=False)
    """In grid order. Each is read from the file when it is asked for."""
    created: str
    versions: Mapping[str, str] = field(repr=False)

    def rows(self) -> Iterator[dict[str, Scalar]]:
        """The summary, without the values that are absent."""
        for row in self.summary.tolist():
            cells = zip(self.summary.dtype.names, row, strict=True)
            present = {name: value for name, value in cells if value == value and value != ""}
            yield present | {name: int(present[name]) for name in COUNTS if name in present}
