"""The baseline that aims a plain focus at a wall or a board."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from bendbeam_cli.baselines.codebooks import POOL_ENTRIES, Chosen
from bendbeam_cli.baselines.focus import focus_blind
from bendbeam_cli.baselines.inputs import BaselineBeam, BaselineInputs
from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.region import Region
from bendbeam_cli.design.search import Search
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Points
from bendbeam_cli.physics.channel.edges import images_in_reach
from bendbeam_cli.schemes.baseline import Baseline, aim_of
from bendbeam_cli.schemes.closed_form import MOST_AIMS, codebook_aims
from bendbeam_cli.solver import Columns, Hardware
from bendbeam_cli.solver.codebook import BeamSet


@dataclass(frozen=True, eq=False)
class BestOf:
    """The tuner that picks one of a few `beams`."""

    beams: Sequence[BaselineBeam]
    hardware: Hardware
    _by_rounded_settings: dict[bytes, BaselineBeam] = field(default_factory=dict)

    def best(self, columns: Columns) -> Complex:
        rounded = [self.hardware.rounded(columns, beam.settings) for beam in self.beams]
        index = int(columns.scores(columns.power(np.array(rounded))).argmax())
        self._by_rounded_settings[rounded[index].tobytes()] = self.beams[index]
        return rounded[index]

    def describe(self, settings: Complex) -> BaselineBeam:
        return self._by_rounded_settings[settings.tobytes()]


@dataclass(frozen=True)
class WallFocus(Baseline):
    """`focus_blind` on the mirror image of the user that scores best."""

    def check(self, provider: ChannelProvider, warn: Callable[[str], None]) -> None:
        _on_images(provider.baseline_inputs())

    def tuner(self, search: Search) -> BestOf:
        return BestOf(_on_images(search.provider.baseline_inputs()), search.device.hardware)

    def beam_for(self, search: Search, regions: Sequence[Region], effort: float) -> BaselineBeam:
        tuner = BestOf(_on_images(regions[0].baseline_inputs(aim_of(regions))), self.hardware)
        return tuner.describe(tuner.best(self.columns_of(search, regions)))

    def codebook_beams(
        self, search: Search, columns: Columns, targets: Mapping[Region, Points]
    ) -> BeamSet:
        images = len(_on_images(search.provider.baseline_inputs()))
        most = min(MOST_AIMS, POOL_ENTRIES // columns.elements) // images
        pool = []
        for region, aim in codebook_aims(targets, max(most, 2)):
            with suppress(NotApplicable):
                pool += [beam.settings for beam in _on_images(region.baseline_inputs(aim))]
        return Chosen(np.array(pool), columns, search.device.hardware)


def _on_images(inputs: BaselineInputs) -> list[BaselineBeam]:
    """A focus on each image of the aim."""
    if len(inputs.channel.paths) == 1:
        raise NotApplicable("it aims at a wall, and there is none; add walls, or try focus_blind")
    images = images_in_reach(inputs.channel, inputs.target)
    if not len(images):
        raise NotApplicable("no wall or board reflects a ray to the user; try focus_blind")
    return [BaselineBeam(focus_blind(replace(inputs, aim=image))) for image in images]
