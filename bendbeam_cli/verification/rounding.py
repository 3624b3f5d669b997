"""How far another machine's rounding can move a field ωᴴh.

Processors and BLAS kernels add in different orders. The error that this leaves is a part of the
terms, and not of their sum: a null or a shadow has the same error as a focus. So it is a floor
under the amplitudes, in proportion to what a focus would deliver in free space.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.physics.channel.link import RadioLink
from bendbeam_cli.physics.geometry.patterns import Cell
from bendbeam_cli.results import Beam
from bendbeam_cli.scenes.provider import SceneProvider

# The part for the wave models and for cells, which work in single precision. Between OpenBLAS's
# Haswell and Nehalem kernels, the worst of all weights differ by up to 2.3·10⁻⁶.
SINGLE = 4e-6
# The part for all else. The phase of a way of 50,000 wavelengths is about this good.
DOUBLE = 1e-10


@dataclass(frozen=True)
class Rounding:
    """The errors that rounding can leave in the amplitudes, or roots, of a result's quantities."""

    field: float
    """That of a power ratio p."""
    snr: float
    """That of an SNR."""
    zone_gain: float
    """The most by which a keep-out zone's amplitude is raised, and its error with it."""
    share: float
    """That of a power over the most that the hardest user could get."""
    link: RadioLink | None
    weakest_part: float = 0.0
    """That of one beam's weakest power, or least SINR, as a part of it."""

    @classmethod
    def of(cls, provider: ChannelProvider, limit_db: float) -> "Rounding":
        """`limit_db` is the result's `user_limit_db`."""
        field, limit = _field_error(provider), 10 ** (limit_db / 20)
        link = provider.scenario.link_budget() if isinstance(provider, SceneProvider) else None
        snr_at_unit_power = link.snr_at_unit_power if link else 0.0
        if provider.streams:
            snr_at_unit_power = provider.streams.snr
        below_db = max((zone.below_db or 0 for zone in provider.zones), default=0)
        return cls(
            field=field,
            snr=field * snr_at_unit_power**0.5,
            zone_gain=10 ** (below_db / 20),
            share=field / limit if limit else 0.0,
            link=link,
        )

    def for_beam(self, beam: Beam) -> "Rounding":
        weakest, error = 10 ** (beam.min_power_db / 20), self.field
        if beam.min_sinr_db is not None:
            weakest = 10 ** (beam.min_sinr_db / 20)
            error = self.of_sinr(weakest)
        return replace(self, weakest_part=error / weakest if weakest else 0.0)

    def of_sinr(self, amplitude: Any) -> Any:
        """The error of the signal adds to an SINR, and that of the interference multiplies it."""
        return self.snr * (1 + amplitude)


def _field_error(provider: ChannelProvider) -> float:
    """The most by which |ωᴴh| at a target differs between machines, for weights of unit norm."""
    if not isinstance(provider, SceneProvider):
        channel = np.hstack([region.columns.matrix for region in provider.regions])
        return DOUBLE * float(np.median(np.linalg.norm(channel, axis=0)))
    scene = provider.scene
    points = np.vstack([region.samples for region in provider.nominal.regions])
    in_free_space = scene.channel.free.matrix(scene.pose.to_own(points))
    norms = np.linalg.norm(scene.channel.calibration.seen_by_weights(in_free_space), axis=0)
    focused = float(np.median(norms) * np.sqrt(len(scene.receiver.offsets)))
    has_waves = any(one.obstacles and one.scenario.propagation != "ray" for one in scene.listed)
    is_single = has_waves or isinstance(scene.aperture.pattern, Cell)
    return (SINGLE if is_single else DOUBLE) * focused
