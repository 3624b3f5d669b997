"""What the trials of a training add to a run, and what a wrong list of scenes costs."""

import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import bendbeam_cli as bendbeam
from benchmarks.timing import Row, command
from bendbeam_cli.devices.device import ANALOG
from bendbeam_cli.ndarrays import db
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.training.decisions import LeastSquares
from bendbeam_cli.training.trainer import ReadingErrors, Trainer, combined_decision
from bendbeam_cli.training.trials import Trials

REPEATS = 3
MOST_SECONDS = 5
# For each trial, in bytes: its 65 readings and its other results, in the three copies that
# gathering and writing them takes, and half as much again.
MOST_BYTES = 1.5 * 3 * 16 * 70


def _run(settings: list[str], folder: Path) -> tuple[float, float]:
    flags = [f"--set={one}" for one in settings]
    return command(["run", "configs/training.yaml", *flags], folder)


def with_a_narrower_person() -> Row:
    """The listed person is 30 cm wide, and the one in the trials 20 cm."""
    listed = bendbeam.load_scenario("configs/training.yaml")
    true = bendbeam.load_scenario(listed, {"obstacles.0.x": [-0.1, 0.1]})
    scenes, errors = SceneProvider.of(Scene(listed)), ReadingErrors.of(listed)
    device = scenes.devices.shifters
    probes = device.set_to(listed.schemes["fan"].family(scenes).codebook())
    decisions = (
        combined_decision(scenes, probes),
        LeastSquares(probes.settings, errors.noise, ANALOG),
    )
    trainers = [Trainer(decision, device, errors, seed=0) for decision in decisions]
    for block in Trials(Scene(true), listed.training.trials).blocks():
        for trainer in trainers:
            trainer.train(block.channel)
    combined, least_squares = (-np.subtract(*db(np.hstack(one.powers))).mean() for one in trainers)
    return Row(
        "Mean loss of the fan, if the person is 20 cm wide and not 30",
        f"`least_squares`: {least_squares:.2f} dB",
        f"`combined`: {combined:.2f} dB",
        "a lower loss",
        f"{combined - least_squares:.2f} dB lower",
        bool(least_squares < combined),
    )


def rows(folder: Path) -> Iterator[Row]:
    yield with_a_narrower_person()
    # Stages need a training, so two trials stand for none.
    trials = [(*_run([], folder), _run(["training.trials=2"], folder)[0]) for _ in range(REPEATS)]
    seconds, megabytes, without = map(statistics.median, zip(*trials, strict=True))
    yield Row(
        "`run configs/training.yaml`, with 2,000 trials",
        f"{seconds:.1f} s, {megabytes:.0f} MB",
        f"with 2 trials: {without:.1f} s",
        f"at most {MOST_SECONDS} s more",
        f"{seconds - without:.1f} s more",
        seconds - without <= MOST_SECONDS,
    )
    more_seconds, more_megabytes = _run(["training.trials=20000"], folder)
    growth = (more_megabytes - megabytes) * 1e6 / 18_000
    yield Row(
        "the same with 20,000 trials",
        f"{more_seconds:.0f} s, {more_megabytes:.0f} MB",
        "",
        f"at most {MOST_BYTES:,.0f} bytes more for each",
        f"{growth:,.0f} bytes",
        growth <= MOST_BYTES,
    )
