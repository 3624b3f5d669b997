"""What only several streams have: each user's SINR and rate, and who hears whom."""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.design.design import SinrProof
from bendbeam_cli.design.objective import bits_per_hz
from bendbeam_cli.design.provider import BETWEEN
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.record import GBPS, dataset, scalar
from bendbeam_cli.ndarrays import Ints, Points, Real, db

# SINR within this ratio of a user's least are as bad as that, whatever the rounding.
TIED = 1 + 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class StreamRates:
    min_sinr_db: float | None = scalar("Least SINR (dB)", "main", "least\nSINR")
    sum_rate_bps: float | None = scalar("Sum rate (Gbit/s)", "main", "sum rate\n(Gbit/s)", **GBPS)
    sum_rate_bits_per_hz: float | None = scalar(
        "Sum rate (bit/s/Hz)", "main", "sum rate\n(bit/s/Hz)"
    )
    sinr_bound_db: float | None = scalar("Bound on the least SINR (dB)")
    """No weights of any hardware give every user more."""
    user_sinr_db: Real | None = dataset("user_sinr_db", "dB")
    """(K,): each user's least over its range, the scenes and the band."""
    user_rates: Real | None = dataset("user_rates", "bit/s")
    coupling_db: Real | None = dataset("coupling_db", "dB")
    """(K, K): each stream's power (columns) over the noise, where each user (rows) is worst off."""
    sinr_proof_targets: Ints | None = dataset("sinr_proof/targets", None)
    """With the next three, the certificate of `sinr_bound_db`. They are laid out like those of a
    `Bound`, and λ is for channels that are scaled by √P/σ. See `verification/sinr_bound.py`."""
    sinr_proof_points: Points | None = dataset("sinr_proof/points", "m")
    sinr_proof_offsets: Real | None = dataset("sinr_proof/offsets", "Hz")
    sinr_proof_lambda: Real | None = dataset("sinr_proof/lambda", None)


@dataclass(frozen=True, eq=False, kw_only=True)
class StreamGoal:
    streams: str | None = scalar()
    """`min_sinr` or `sum_rate`, where each user gets a stream of its own."""


@dataclass(frozen=True, eq=False, kw_only=True)
class StreamSpread:
    """For the SINR, what `ScenePowers` and `ToleranceSpread` hold for the power."""

    nominal_sinr_db: float | None = scalar(
        "Least SINR in the nominal scene (dB)", "spread", "least SINR,\nnominal scene"
    )
    between_sinr_db: float | None = scalar(
        "Least SINR between the scenes (dB)", "spread", "between\nscenes"
    )
    tolerance_sinr_median_db: float | None = scalar(
        "Least SINR, median (dB)", "faults", "least SINR with\nfaults, median"
    )
    tolerance_sinr_p5_db: float | None = scalar(
        "Least SINR, 5th percentile (dB)", "faults", "5th\npercentile"
    )
    tolerance_rate_bps: float | None = scalar(
        "Sum rate, median (Gbit/s)", "faults", "sum rate, median\n(Gbit/s)", **GBPS
    )
    scene_sinr: Real | None = dataset("scene_sinr", "1")
    """(S,): the least SINR in each of `Run.scene_values`."""
    between_sinr: Real | None = dataset("between_sinr", "1")
    """(T,): the same in each of `Run.between_values`."""
    tolerance_sinr: Real | None = dataset("tolerance_sinr", "1")
    """The least SINR in each trial."""


def rates(measured: Measurement) -> Records:
    streams = measured.provider.streams
    if streams is None:
        return
    yield None, StreamGoal(streams=streams.goal)
    for beam in measured.beams:
        sinr, proof = measured.least_scores(beam), beam.design.proof
        bits = bits_per_hz(sinr)
        record = StreamRates(
            min_sinr_db=float(db(sinr.min())),
            sum_rate_bits_per_hz=float(bits.sum()),
            user_sinr_db=db(sinr),
            coupling_db=db(streams.snr * _coupling(measured, beam)),
        )
        if streams.bandwidth:
            user_rates = streams.bandwidth * bits
            record = replace(record, user_rates=user_rates, sum_rate_bps=float(user_rates.sum()))
        if isinstance(proof, SinrProof):
            record = replace(
                record,
                sinr_bound_db=float(db(proof.bound)),
                sinr_proof_targets=proof.targets,
                sinr_proof_points=proof.points,
                sinr_proof_offsets=proof.offsets if BETWEEN in proof.targets[:, 2] else None,
                sinr_proof_lambda=proof.multipliers,
            )
        if streams.for_rate and not beam.is_baseline:
            _warn_of_unserved_users(measured, beam, sinr)
        yield beam.name, record


def rate_with_faults(measured: Measurement, sinr: Real) -> StreamSpread:
    """The median sum rate, from each user's least `sinr` in each trial (trials, users)."""
    streams = measured.provider.streams
    if streams is None:
        return StreamSpread()
    sum_rates = bits_per_hz(sinr).sum(axis=1) * (streams.bandwidth or 1)
    return StreamSpread(tolerance_rate_bps=float(np.median(sum_rates)))


def _warn_of_unserved_users(measured: Measurement, beam: MeasuredBeam, sinr: Real) -> None:
    unserved = [str(user) for user in np.flatnonzero(sinr == 0)]
    if unserved:
        noun = "users" if len(unserved) > 1 else "user"
        measured.monitor.warn(
            f"{beam.name} leaves {noun} {', '.join(unserved)} unserved, for the sake of the sum "
            "rate. streams: min_sinr serves all."
        )


def _coupling(measured: Measurement, beam: MeasuredBeam) -> Real:
    """(users, streams): each stream's power at the first place where each user is worst off."""
    rows = []
    for regions in measured.provider.users:
        target = measured.worst_off(beam, regions, TIED)
        rows.append(beam.state.power(target.columns())[:, 0])
    return np.array(rows)
