"""What several streams deliver: the SINR and rates, who hears whom, the bound and the lead."""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.design.sinr import heard
from bendbeam_cli.measures.bound import Bound, gap_to
from bendbeam_cli.measures.lead import Lead
from bendbeam_cli.measures.link import GBPS
from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.record import dataset, figure
from bendbeam_cli.ndarrays import Ints, Points, Real, db
from bendbeam_cli.scenes.source import Site
from bendbeam_cli.scenes.streams import Streams
from bendbeam_cli.schemes import FOR_STREAMS, optimised


@dataclass(frozen=True, eq=False, kw_only=True)
class StreamRates:
    min_sinr_db: float | None = figure("Least SINR (dB)", "main", "least\nSINR")
    sum_rate_bps: float | None = figure("Sum rate (Gbit/s)", "main", "sum rate\n(Gbit/s)", **GBPS)
    sum_rate_bits_per_hz: float | None = figure(
        "Sum rate (bit/s/Hz)", "main", "sum rate\n(bit/s/Hz)"
    )
    lead_bits_per_hz: float | None = figure("Lead over the best baseline (bit/s/Hz)")
    """For the sum rate, in place of `lead_db`."""
    sinr_bound_db: float | None = figure("Bound on the least SINR (dB)")
    """No weights of any hardware give every user more."""
    user_sinr_db: Real | None = dataset("user_sinr_db", "dB")
    """(K,): each user's least over its range, the scenes and the subcarriers."""
    user_rates: Real | None = dataset("user_rates", "bit/s")
    coupling_db: Real | None = dataset("coupling_db", "dB")
    """(K, K): each stream's power (columns) over the noise, where each user (rows) is worst off."""
    sinr_proof_targets: Ints | None = dataset("sinr_proof/targets", None)
    """The certificate of `sinr_bound_db`, with the next two: see docs/streams.md."""
    sinr_proof_points: Points | None = dataset("sinr_proof/points", "m")
    sinr_proof_lambda: Real | None = dataset("sinr_proof/lambda", None)


@dataclass(frozen=True, eq=False, kw_only=True)
class StreamGoal:
    streams: str | None = figure()
    """`min_sinr` or `sum_rate`, where each user gets a stream of its own."""


class StreamMeasurement(Measurement):
    """A survey has a row for each drive with the power of the user's own stream, and then a row for
    each with the SINR."""

    @property
    def streams(self) -> Streams:
        assert self.source.streams
        return self.source.streams

    def probe(self, site: Site, points: Points, user: int | None = None) -> Real:
        return heard(self.source, site, np.array(self.excitations), points, user)

    def sinr(self, row: int) -> Real:
        """(K,): each user's least."""
        return np.array([self.least(row + len(self.drives), sites) for sites in self.source.users])


def rates(measured: Measurement) -> Figures:
    assert isinstance(measured, StreamMeasurement)
    streams, levels = measured.streams, {}
    yield None, StreamGoal(streams=streams.goal)
    for row, name, design in measured:
        sinr = measured.sinr(row)
        bits, least = np.log1p(sinr) / np.log(2), float(db(sinr.min()))
        levels[name], width = float(bits.sum()) if streams.for_rate else least, streams.bandwidth
        record = StreamRates(
            min_sinr_db=least,
            sum_rate_bps=width and width * float(bits.sum()),
            sum_rate_bits_per_hz=float(bits.sum()),
            user_sinr_db=db(sinr),
            user_rates=width * bits if width else None,
            coupling_db=db(streams.snr * _coupling(measured, row)),
        )
        if proof := design.sinr_proof:
            yield name, Bound(gap_db=gap_to(proof.bound, sinr.min()))
            record = replace(
                record,
                sinr_bound_db=float(db(proof.bound)),
                sinr_proof_targets=proof.targets,
                sinr_proof_points=proof.points,
                sinr_proof_lambda=proof.multipliers,
            )
        if streams.for_rate and optimised(name) and len(dropped := np.flatnonzero(sinr == 0)):
            who = f"user{'s' * (len(dropped) > 1)} {', '.join(map(str, dropped))}"
            measured.monitor.warn(
                f"{name} leaves {who} unserved, for the sake of the sum rate. streams: "
                f"min_sinr serves all."
            )
        yield name, record
    baselines = [n for n in levels if n in FOR_STREAMS and not optimised(n) and levels[n] > -np.inf]
    for name in filter(optimised, levels):
        if rivals := [rival for rival in baselines if streams.can_make(name, rival)]:
            lead = levels[name] - levels[best := max(rivals, key=levels.__getitem__)]
            yield name, Lead(lead_db=None if streams.for_rate else lead, lead_over=best)
            yield name, StreamRates(lead_bits_per_hz=lead if streams.for_rate else None)


def _coupling(measured: StreamMeasurement, row: int) -> Real:
    found, weights = [], measured.drives[row].weights
    for sites in measured.source.users:
        # Of places that are as bad, the first is taken, whatever the rounding.
        each = {site: measured.reported[site].power[row + len(measured.drives)] for site in sites}
        low = (1 + 1e-6) * min(sinr.min() for sinr in each.values())
        site = next(site for site, sinr in each.items() if sinr.min() <= low)
        band, point = np.argwhere(each[site] <= low)[0]
        found.append(site.probe(weights)(measured.reported[site].points[[point]])[:, band, 0])
    return np.array(found)
