"""How the SINR of several streams holds up in uncertain scenes, and under the array's faults."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.design.sinr import SinrObjective
from bendbeam_cli.measures.between import look_between
from bendbeam_cli.measures.link import GBPS
from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.powers import HOLE_DB
from bendbeam_cli.measures.record import dataset, figure
from bendbeam_cli.measures.streams import StreamMeasurement
from bendbeam_cli.measures.uncertain import ScenePowers, scene_grid
from bendbeam_cli.ndarrays import Real, chunks, db
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.coverage import Coverage
from bendbeam_cli.schemes import optimised

# Numbers in a block of trials.
BLOCK = 2**20


@dataclass(frozen=True, eq=False, kw_only=True)
class StreamSpread:
    nominal_sinr_db: float | None = figure(
        "Least SINR in the nominal scene (dB)", "spread", "least SINR,\nnominal scene"
    )
    between_sinr_db: float | None = figure(
        "Least SINR between the scenes (dB)", "spread", "between\nscenes"
    )
    tolerance_sinr_median_db: float | None = figure(
        "Least SINR, median (dB)", "faults", "least SINR with\nfaults, median"
    )
    tolerance_sinr_p5_db: float | None = figure(
        "Least SINR, 5th percentile (dB)", "faults", "5th\npercentile"
    )
    tolerance_rate_bps: float | None = figure(
        "Sum rate, median (Gbit/s)", "faults", "sum rate, median\n(Gbit/s)", **GBPS
    )
    scene_sinr: Real | None = dataset("scene_sinr", "1")
    """(S,): the least SINR in each of `Run.scene_values`."""
    between_sinr: Real | None = dataset("between_sinr", "1")
    """(T,): the same in each of `Run.between_values`."""
    tolerance_sinr: Real | None = dataset("tolerance_sinr", "1")
    """The least SINR in each trial."""


def scene_sinr(measured: Measurement) -> Figures:
    assert isinstance(measured, StreamMeasurement)
    ensemble, count = measured.ensemble, len(measured.drives)
    if not (scenario := ensemble.scenario).uncertain:
        return

    def coarse(coverage: Coverage) -> Real:
        each = [measured.probe(site, site.points, user) for user, site in enumerate(coverage.users)]
        return np.asarray(np.min([rows[count:].min(axis=(1, 2)) for rows in each], axis=0))

    between = look_between(ensemble, coarse, measured.monitor)
    yield None, scene_grid(ensemble.scene, between)
    for row, name, _ in measured:
        listed = np.array([measured.least(row + count, one.sites) for one in ensemble.listed])
        others = between.levels[:, row] if between else None
        record = StreamSpread(
            nominal_sinr_db=float(db(measured.least(row + count, ensemble.nominal.sites))),
            between_sinr_db=None if others is None else float(db(min(*listed, *others))),
            scene_sinr=listed,
            between_sinr=others,
        )
        yield name, record
        if scenario.link and (needed := scenario.link.required_snr) is not None:
            yield name, ScenePowers(outage=float(np.mean(db(listed) < needed)))
        if others is not None and optimised(name) and db(others.min()) < db(listed.min()) - HOLE_DB:
            depth = db(listed.min()) - db(others.min())
            message = (
                f"{name} loses {depth:.1f} dB of SINR between the listed values; list more of them"
            )
            measured.monitor.warn(say(scenario, "uncertain", message))


def sinr_trials(measured: Measurement) -> Figures:
    """A hybrid array has a phase error in each phase shifter, and a digital one in each element."""
    assert isinstance(measured, StreamMeasurement)
    if (keys := measured.ensemble.scenario.tolerances) is None:
        return
    problem = SinrObjective(measured.source, measured.streams).problem()
    for _, name, design in measured:
        phases, deaths = np.random.default_rng(measured.source.keys.seed).spawn(2)
        weights, state, found = design.drive.weights, design.drive.state, []
        shape = state["analog"].shape if "analog" in state else (weights.shape[1], 1)
        for some in chunks(
            keys.trials, shape[0] * shape[1] + len(weights) * sum(problem.channel.shape), BLOCK
        ):
            trials = len(range(keys.trials)[some])
            errors = np.exp(-1j * keys.phase_error * phases.standard_normal((trials, *shape)))
            errors *= deaths.random((trials, shape[0], 1)) >= keys.dead_elements
            sent = (
                state["digital"] @ (state["analog"] * errors).mT
                if "analog" in state
                else weights * errors.mT
            )
            found.append(problem.least(problem.sinr(sent)))
        sinr = np.vstack(found)
        median, low = db(np.percentile(sinr.min(axis=1), [50, 5])).tolist()
        rate = float(np.median(np.log2(1 + sinr).sum(axis=1))) * (measured.streams.bandwidth or 1)
        yield (
            name,
            StreamSpread(
                tolerance_sinr_median_db=median,
                tolerance_sinr_p5_db=low,
                tolerance_rate_bps=rate,
                tolerance_sinr=sinr.min(axis=1),
            ),
        )
