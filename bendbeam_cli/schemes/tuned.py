"""Baselines that are the best of a family of beams, on the scenario's own objective and channel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.baselines.codebooks import TunedTogether
from bendbeam_cli.baselines.families import Family
from bendbeam_cli.baselines.formula import Formulated
from bendbeam_cli.baselines.inputs import BaselineBeam, BaselineInputs
from bendbeam_cli.baselines.tuning import Tuner
from bendbeam_cli.design.design import Design
from bendbeam_cli.design.points import CLOSED
from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.region import Region
from bendbeam_cli.design.search import Search
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Points, Real, evenly
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.targets.line import merged
from bendbeam_cli.schemes.baseline import Baseline, aim_of
from bendbeam_cli.solver import Columns
from bendbeam_cli.solver.codebook import BeamSet, single_target_optimum

# The most targets that a codebook's candidate beams are drawn round.
MOST_FAMILIES = 16


@dataclass(frozen=True)
class Tuned(Baseline):
    make_family: Callable[[Aperture, float, Real], Family]
    """From the array, the wavelength and the point to aim at."""

    def family(self, provider: ChannelProvider) -> Family | None:
        if provider.codebook_size or provider.streams:
            return None
        return self._family(provider.baseline_inputs())

    def tuner(self, search: Search) -> Tuner:
        family = self._family(search.provider.baseline_inputs())
        return Tuner(family, search.device.hardware, search.options)

    def beam_for(self, search: Search, regions: Sequence[Region], effort: float) -> BaselineBeam:
        family = self._family(regions[0].baseline_inputs(aim_of(regions)))
        columns = self.columns_of(search, regions)
        plain = family.weights(family.plain[None])[0]
        limit = single_target_optimum(columns, self.hardware).min()
        if columns.weakest(plain) > CLOSED * limit:  # as for a point in the open
            return BaselineBeam(plain, family.named(family.plain))
        tuner = Tuner(family, self.hardware, replace(search.options, effort=effort))
        return tuner.describe(tuner.best(columns))

    def codebook_beams(
        self, search: Search, columns: Columns, targets: Mapping[Region, Points]
    ) -> BeamSet:
        region = next(iter(targets))
        aims = evenly(merged(*targets.values()), MOST_FAMILIES)
        families = [self._family(region.baseline_inputs(aim)) for aim in aims]
        return TunedTogether(families, columns, search.device.hardware, search.options)

    def _family(self, inputs: BaselineInputs) -> Family:
        return self.make_family(inputs.channel.aperture, inputs.channel.wavelength, inputs.aim)


@dataclass(frozen=True)
class OwnBeam(Tuned):
    """One of a scenario's `beams`: a formula whose parameters are given or tuned."""

    compared_with_bound = True

    def family(self, provider: ChannelProvider) -> Formulated:
        family = self._family(provider.baseline_inputs())
        assert isinstance(family, Formulated)
        return family

    def check(self, provider: ChannelProvider, warn: Callable[[str], None]) -> None:
        """A formula's faults show only once it has an array."""
        family = self.family(provider)
        family.weights(np.vstack([family.plain, family.bounds]))

    def codebook_beams(
        self, search: Search, columns: Columns, targets: Mapping[Region, Points]
    ) -> BeamSet:
        raise NotApplicable("it is one beam, not a codebook; sweep its parameters")


@dataclass(frozen=True)
class SweptBeam(OwnBeam):
    """One of a scenario's `beams` whose parameters are swept. Their grid is a codebook."""

    def design(self, search: Search, earlier: Sequence[Design]) -> Design:
        family = self.family(search.provider)
        design = search.given_codebook(family.codebook(), self)
        return replace(design, parameters=design.parameters or family.named(family.plain))

    def check(self, provider: ChannelProvider, warn: Callable[[str], None]) -> None:
        self.family(provider).codebook()

    def beam_for(self, search: Search, regions: Sequence[Region], effort: float) -> BaselineBeam:
        """The beam of the grid that serves these regions best."""
        family = self.family(search.provider)
        beams, columns = family.codebook(), self.columns_of(search, regions)
        best = int(columns.scores(columns.power(beams)).argmax())
        return BaselineBeam(beams[best], family.named_in_codebook(best))
