"""A stored certificate, put to the test on a channel that is built again.

A certificate names the columns that it uses. This file checks that the scenario really asks for
those, and builds them. `bound.py` and `sinr_bound.py` then find what the certificate proves.
"""

from collections.abc import Callable

import numpy as np

from bendbeam_cli.design.design import SinrProof
from bendbeam_cli.design.provider import BETWEEN, ChannelProvider
from bendbeam_cli.design.region import Region
from bendbeam_cli.devices.device import DIGITAL, Device
from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, db
from bendbeam_cli.results import Beam
from bendbeam_cli.scenes.provider import NO_ZONE
from bendbeam_cli.verification.bound import Refuted, leaf_bounds, require
from bendbeam_cli.verification.sinr_bound import proven_sinr

# Levels agree to this many dB, which leaves room for another machine's rounding.
LEVEL_DB = 0.0005
# In metres: a point this near a target is on it.
SAME_PLACE = 1e-9
INCOMPLETE = "part of the proof is missing"


def require_power_proof(
    provider: ChannelProvider, beam: Beam, device: Device, report: Callable[[str], None]
) -> None:
    """Raise `Refuted` unless the beam's `upper_bound_db` is proven for this `device`."""
    stored_db, targets, points = beam.upper_bound_db, beam.proof_targets, beam.proof_points
    tree, arcs, lam, mu = beam.proof_tree, beam.proof_arcs, beam.proof_lambda, beam.proof_mu
    assert stored_db is not None and targets is not None
    if tree is None or arcs is None or lam is None or mu is None:
        raise Refuted(INCOMPLETE)
    require(beam.proof_nu is None or device.hardware != DIGITAL, "the proof is for fixed moduli")
    if points is None:
        channel, in_zone = _columns_of_matrix(provider, targets)
    else:
        offsets = _offsets(provider, targets[:, 1], beam.proof_offsets)
        channel, in_zone = _columns_of_scenes(provider, device, targets, points, offsets)
    nu = np.ones((len(lam), len(channel))) if beam.proof_nu is None else beam.proof_nu
    bounds = []
    for bound in leaf_bounds(channel, in_zone, tree, arcs, lam, mu, nu):
        bounds.append(bound)
        report(f"leaf {len(bounds):,} of {len(nu):,}")
    proven_db = float(db(np.max(bounds)))
    _require_proven(stored_db, proven_db)
    # The gap may be to the second bound, and would then not show that this one was raised.
    if beam.states_bound_db is not None:
        too_high = f"it is stored as {stored_db:.4f} dB, not {proven_db:.4f} dB"
        require(stored_db <= proven_db + LEVEL_DB, too_high)


def confirmed_sinr_proof(provider: ChannelProvider, beam: Beam) -> SinrProof:
    """The proof of the beam's `sinr_bound_db`. Raises `Refuted`."""
    stored_db, multipliers = beam.sinr_bound_db, beam.sinr_proof_lambda
    targets, points = beam.sinr_proof_targets, beam.sinr_proof_points
    assert stored_db is not None
    if targets is None or points is None or multipliers is None or provider.streams is None:
        raise Refuted(INCOMPLETE)
    require(targets[:, :2] >= 0, "the proof names no such user or scene")
    offsets, columns = _offsets(provider, targets[:, 2], beam.sinr_proof_offsets), []
    for (user, scene, _), point, offset in zip(targets.tolist(), points, offsets, strict=True):
        region = provider.users[user][scene]
        require(_holds(region, point[None]), "the proof uses a point that is no user's")
        columns.append(region.columns_of_targets(point[None], offset[None]).matrix[:, 0])
    channel = np.column_stack(columns) * np.sqrt(provider.streams.snr)
    _require_proven(stored_db, float(db(proven_sinr(channel, targets[:, 0], multipliers))))
    return SinrProof(10 ** (stored_db / 10), targets, points, offsets, multipliers)


def _offsets(provider: ChannelProvider, subcarriers: Ints, stored: Real | None) -> Real:
    """Each target's offset from the carrier: its subcarrier's, or else the `stored` one."""
    require(subcarriers >= BETWEEN, "the proof names no such subcarrier")
    offsets, between = provider.offsets[subcarriers], subcarriers == BETWEEN
    if stored is None:
        require(~between, "the proof names no such subcarrier")
        return offsets
    require(between | (stored == offsets), "the proof's offsets are not those of its subcarriers")
    asked_for = provider.regions[0].covers(stored)
    require(asked_for, "the proof uses a frequency that the scenario does not ask for")
    return stored


def _require_proven(stored_db: float, proven_db: float) -> None:
    fault = (
        f"it is stored as {stored_db:.4f} dB, but the certificate proves only {proven_db:.4f} dB"
    )
    require(proven_db <= stored_db + LEVEL_DB, fault)


def _columns_of_matrix(provider: ChannelProvider, targets: Ints) -> tuple[Complex, Mask]:
    """The columns (N, T, K) of T `targets` with K columns each, none of which is in a zone."""
    (region,) = provider.regions
    require(targets.ndim == 1 and region.samples.shape[1] == 1, INCOMPLETE)
    require(targets >= 0, "the proof names no such target")
    matrix = region.columns.take(targets).matrix
    return matrix.reshape(len(matrix), len(targets), -1), np.zeros(len(targets), dtype=bool)


def _columns_of_scenes(
    provider: ChannelProvider, device: Device, targets: Ints, points: Points, offsets: Real
) -> tuple[Complex, Mask]:
    """The same as the `device`'s settings see them, and which of them are in a zone. Each row of
    `targets` has a scene, a subcarrier, and a zone or `NO_ZONE`."""
    scenes, _, zones = targets.T
    require((scenes >= 0) & (zones >= NO_ZONE), "the proof names no such scene or zone")
    one_frequency = not np.ptp(offsets)
    require(one_frequency or not device.dispersive, "other delays would escape the proof")
    first = provider.regions[0].columns
    channel = np.zeros((first.elements, len(points), first.group), dtype=complex)
    for scene, zone in dict.fromkeys(zip(scenes.tolist(), zones.tolist(), strict=True)):
        rows = (scenes == scene) & (zones == zone)
        own, regions = points[rows], provider.regions_by_scene[scene]
        if zone != NO_ZONE:
            regions = [provider.zones_by_scene[scene][zone]]
        asked_for = np.any([_holds(region, own) for region in regions], axis=0)
        require(asked_for, "the proof uses a point that the scenario does not ask for")
        columns = device.columns(regions[0].columns_of_targets(own, offsets[rows]))
        channel[:, rows, : columns.group] = columns.matrix.reshape(first.elements, len(own), -1)
    return channel, zones != NO_ZONE


def _holds(region: Region, points: Points) -> Mask:
    """Whether each point is one that the design must serve in this region."""
    nearest = region.nearest(points, between_samples=region.between_samples)
    return np.asarray(np.abs(nearest - points).max(axis=1) <= SAME_PLACE)
