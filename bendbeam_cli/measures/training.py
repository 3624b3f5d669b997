"""What each codebook delivers when its beam is chosen from noisy readings, over random scenes."""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.design.objective import bits_per_hz
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.record import dataset, scalar
from bendbeam_cli.ndarrays import Complex, Points, Real, db
from bendbeam_cli.physics.channel.link import RadioLink
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.training.replay import Replay
from bendbeam_cli.training.trainer import ReadingErrors, Trainer, decision_for
from bendbeam_cli.training.trials import Trials


@dataclass(frozen=True, eq=False, kw_only=True)
class Trained:
    probes: int | None = scalar("Probes", "training", "probes")
    """The readings that one trial takes."""
    trained_loss_db: float | None = scalar(
        "Mean loss after training (dB)", "training", "trained\nloss (dB)"
    )
    """The mean of `trial_loss`."""
    trained_loss_error_db: float | None = scalar(
        "Standard error of the mean loss (dB)", "training", "± its\nerror"
    )
    """The standard error of that mean."""
    trained_loss_p95_db: float | None = scalar(
        "Loss after training, 95th percentile (dB)", "training", "95th\npercentile"
    )
    trained_bits_per_hz: float | None = scalar(
        "Mean rate after training (bit/s/Hz)", "training", "rate\n(bit/s/Hz)"
    )
    """The mean of log₂(1 + SNR) with the beam sent. Nothing is deducted for the probes."""
    trained_bits_error: float | None = scalar(
        "Standard error of the mean rate (bit/s/Hz)", "training", "± its\nerror"
    )
    trial_loss: Real | None = dataset("training/loss", "dB")
    """(T,): against the same hardware's best beam for each trial's true channel."""
    trial_power: Real | None = dataset("training/power", "1")
    """(T,): that of the beam sent."""
    trial_readings: Complex | None = dataset("training/readings", "W^0.5")
    """(T, probes): √P·ωᴴh + n, in the order of their taking."""


@dataclass(frozen=True, eq=False, kw_only=True)
class TrialScenes:
    trial_values: Real | None = dataset("training/values", None)
    """(T, keys): those of `uncertain_keys` in each trial."""
    trial_users: Points | None = dataset("training/users", "m")
    """(T, 3): the user's place in each trial."""


def training(measured: Measurement, scenes: SceneProvider) -> Records:
    keys, link = scenes.scenario.training, scenes.scenario.link_budget()
    if keys is None or link is None:
        return
    codebooks = filter(measured.is_codebook, measured.beams)
    trainers = {beam.name: _trainer(measured, scenes, beam, link) for beam in codebooks}
    if not trainers:
        message = "has no effect without a codebook; add the key codebook, or a swept beam"
        measured.monitor.warn(scenes.located("training", message))
        return
    trials, values, users = Trials(scenes.scene, keys.trials), list[Real](), list[Points]()
    report, dark = measured.monitor.bar("training"), 0
    for block in trials.blocks():
        report(len(users) / len(trials.slices))
        values.append(block.values)
        users.append(block.users)
        dark += int((~block.channel.any(axis=0)).sum())
        for trainer in trainers.values():
            trainer.train(block.channel)
    if dark:
        message = (
            f"nothing reaches the user in {dark:,} trials, which count with no loss and no rate"
        )
        measured.monitor.warn(scenes.located("training", message))
    drawn = np.vstack(values) if scenes.scenario.uncertain else None
    yield None, TrialScenes(trial_values=drawn, trial_users=np.vstack(users))
    for name, trainer in trainers.items():
        yield name, _record(trainer, link)


def _trainer(
    measured: Measurement, scenes: SceneProvider, beam: MeasuredBeam, link: RadioLink
) -> Trainer:
    family = beam.scheme.family(scenes) if beam.scheme else None
    decision, errors = decision_for(scenes, beam.state, family), ReadingErrors.of(scenes.scenario)
    given = decision, beam.state.device, errors, scenes.options.seed
    stored = measured.stored_beams.get(beam.name)
    if stored is None or stored.trial_readings is None or stored.trial_power is None:
        return Trainer(*given)
    readings = stored.trial_readings / np.sqrt(link.tx_power)
    return Replay(*given, stored_readings=readings, stored_power=stored.trial_power)


def _record(trainer: Trainer, link: RadioLink) -> Trained:
    sent, best = np.hstack(trainer.powers)
    loss = 0.0 - db(np.divide(sent, best, out=np.ones_like(best), where=best > 0))
    return replace(
        statistics(loss, sent, link),
        probes=trainer.decision.probe_count,
        trial_loss=loss,
        trial_power=sent,
        trial_readings=np.vstack(trainer.readings) * np.sqrt(link.tx_power),
    )


def statistics(loss: Real, power: Real, link: RadioLink) -> Trained:
    """Those of trials with this `loss` in dB and this `power` of the beam sent."""
    rates = bits_per_hz(power * link.snr_at_unit_power)
    return Trained(
        trained_loss_db=float(loss.mean()),
        trained_loss_error_db=_standard_error(loss),
        trained_loss_p95_db=float(np.percentile(loss, 95, method="inverted_cdf")),
        trained_bits_per_hz=float(rates.mean()),
        trained_bits_error=_standard_error(rates),
    )


def _standard_error(values: Real) -> float | None:
    """That of their mean. None if the mean is endless."""
    if not np.isfinite(values).all():
        return None
    return float(values.std(ddof=1) / np.sqrt(len(values)))
