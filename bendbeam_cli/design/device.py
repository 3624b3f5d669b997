"""What the array makes of a scheme's hardware: fixed moduli, a feed, bits, a plate or delays."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Ints, Real, squared
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes import ANALOG, DIGITAL
from bendbeam_cli.solver import Columns, Front, Hardware, Options, PhaseBits, solve
from bendbeam_cli.solver.delays import Pair, best_delays
from bendbeam_cli.solver.fed import Fed, Plate

# No modulus is under this part of the greatest, so that an element's setting can be told.
FAINTEST = 1e-6
# A plate is thin while its steps shade less than this part of the power.
SHADED = 0.1


@dataclass(frozen=True, eq=False)
class Devices:
    scene: Scene

    def of(self, hardware: Hardware) -> tuple[Hardware, Front]:
        """A digital array has no feed."""
        return (DIGITAL, Front()) if hardware == DIGITAL else (self._analog, self._front)

    @cached_property
    def plate(self) -> Plate | None:
        scenario = self.scene.scenario
        if (keys := scenario.array.plate) is None:
            return None
        lag = (keys.index - 1) * keys.layer / SPEED_OF_LIGHT
        cycles, base = lag * scenario.carrier_frequency, keys.base / keys.layer
        fewest = math.ceil(base - 1e-9)
        # A level a whole wrap above the thinnest would only repeat it.
        most = max(fewest + 1, math.floor(base + 1 / cycles - 1e-6))
        return Plate(fewest, most, keys.layer, lag, cycles)

    @cached_property
    def arriving(self) -> Complex:
        """The feed's phasor at each element."""
        lags = np.zeros(self.scene.aperture.size) if self._front.lags is None else self._front.lags
        return np.asarray(np.exp(-2j * np.pi * self.scene.scenario.carrier_frequency * lags))

    @cached_property
    def _analog(self) -> Hardware:
        bits = self.scene.scenario.array.phase_bits
        hardware = self.plate or (PhaseBits(bits) if bits else ANALOG)
        fed = hardware.discrete and self._front.lags is not None
        return Fed(hardware, self.arriving) if fed else hardware

    @cached_property
    def _front(self) -> Front:
        array, aperture = self.scene.scenario.array, self.scene.aperture
        levels, lags = np.log([point.amplitude for point in array.points] or [1.0]), None
        if array.feed:
            offsets = aperture.positions - aperture.centre
            levels = levels - np.vecdot(offsets[:, :2], offsets[:, :2]) / array.feed.waist**2
            if array.feed.distance:
                behind = offsets + np.array([0, 0, array.feed.distance])
                lags = np.linalg.norm(behind, axis=1) / SPEED_OF_LIGHT
        gains = np.maximum(np.exp(levels - levels.max()), FAINTEST)
        return Front(gains / np.sqrt(np.mean(gains**2)) if np.ptp(levels) else None, lags)

    @cached_property
    def runs(self) -> Ints:
        """Each element's delay."""
        return self.scene.aperture.runs(self.scene.scenario.array.delays or 1)

    def joint(self, columns: Columns, hardware: Hardware, options: Options) -> Pair:
        """Continuous settings and delays, from the best beam for the middle of the band."""
        parts, quiet = columns.by_subcarrier(), replace(options, effort=options.effort / 2)
        beam = solve(parts[min(parts, key=abs)], hardware, replace(quiet, method="auto")).weights
        return best_delays(columns, self.runs, self._starts(beam), options, phases=True)

    def fitted(self, columns: Columns, beam: Complex, known: Real, options: Options) -> Real:
        """The best delays for settings that stay as they are."""
        starts = [*self._starts(beam), (beam, known)]
        return best_delays(columns, self.runs, starts, options, phases=False)[1]

    def _starts(self, beam: Complex) -> list[Pair]:
        """With no delays, and with those that give the beam's phases at every frequency."""
        scene, order = self.scene, np.argsort(self.scene.aperture.runs(len(beam)))
        distances = np.linalg.norm(
            scene.aperture.positions - scene.nominal_users.mean(axis=0), axis=1
        )
        # A focused beam's phase is known with all its turns, and neighbours differ little from it.
        cycles = distances / scene.scenario.wavelength
        cycles[order] += np.unwrap((np.angle(beam) / (2 * np.pi) - cycles)[order], period=1)
        lags = -cycles / scene.scenario.carrier_frequency
        own = np.bincount(self.runs, lags) / np.bincount(self.runs)
        return [(beam, 0 * own), (beam, own - own.min())]

    def warn_if_thick(self, name: str, weights: Complex, monitor: Monitor) -> None:
        """A wave turned by θ crosses a wrap's height aslant, so each step shades the part
        sin²θ/(n(n − 1)) of its zone."""
        scenario, turned = self.scene.scenario, weights / self.arriving
        if (keys := scenario.array.plate) is None:
            return
        shaded, step = 0.0, 2 * np.pi * scenario.array.spacing / scenario.wavelength
        for first, second in self.scene.aperture.neighbours:
            sines = np.angle(turned[first].conj() * turned[second]) / step
            shaded += float(squared(weights[first]) @ sines**2) / (keys.index * (keys.index - 1))
        if shaded > SHADED:
            message = (
                f"{name} turns the wave so sharply that the plate's steps shade about "
                f"{min(shaded, 1):.0%} of it, which a thin plate leaves out; move the feed back, "
                "or use a higher index"
            )
            monitor.warn(say(scenario, "array.plate", message))
