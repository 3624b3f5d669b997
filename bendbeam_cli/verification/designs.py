"""A stored beam back to the design that it came from, with a check of each part on the way."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.design.stored import adopted
from bendbeam_cli.devices.device import MODULI, Drive, State
from bendbeam_cli.measures.bound import stored_proof
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Points, db
from bendbeam_cli.physics.targets.line import Line
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.results import Beam
from bendbeam_cli.scenes.coverage import Ensemble
from bendbeam_cli.scenes.sites import SceneSite
from bendbeam_cli.scenes.source import Source
from bendbeam_cli.schemes import ANALOG, DIGITAL, OwnBeam, Tuned
from bendbeam_cli.storage.weights import state_of
from bendbeam_cli.verification.bound import leaf_bounds, require

# Levels agree to this many dB, which leaves room for another machine's rounding.
LEVEL = 0.0005
# Designed weights have their norm and their moduli to this part.
EXACT = 1e-9
# In metres: a point this near a target is on it.
PLACE = 1e-9
# In radians: how well a tuned beam's parameters give its phases, before any rounding.
PHASE = 1e-4


@dataclass(eq=False)
class Restored:
    """Each method raises `Refuted`, or adds what it has confirmed to `design`."""

    source: Source
    name: str
    beam: Beam
    evaluated: bool

    def weights(self) -> None:
        """Whether the device can take them. Evaluated ones may be of a simpler device."""
        beam, source, state = self.beam, self.source, state_of(self.beam)
        norms = np.linalg.norm(beam.weights, axis=-1)
        lossy = beam.codes is not None and not source.devices[ANALOG].lossless
        unit = np.abs(norms - 1) <= (MODULI if self.evaluated else EXACT)
        require(lossy or unit, "their norm is not one")
        if self.evaluated and isinstance(source, Ensemble):
            state.pop("codes", None)  # which would take the place of the weights under test
            stored = Stored("the result", {self.name: beam.weights}, states={self.name: state})
            self.design = Design(adopted(source, self.name, stored, Monitor()))
        else:
            scheme, lines = source.schemes[self.name], source.devices[DIGITAL].delay_lines
            model, nominal = scheme.model_for(source.model), None
            # Release 1.1.0 did not store the delays of the nominal design.
            if beam.nominal_weights is not None and not (lines and beam.nominal_delays is None):
                nominal = self._drive(beam.nominal_weights, {"delays": beam.nominal_delays})
            drive = self._drive(beam.weights, state)
            self.design = Design(
                drive, model=model if model != source.model else None, nominal=nominal
            )
        drive = self.design.drive
        apart = np.abs(drive.settings - drive.device.settings(beam.weights)).max()
        require(
            apart * np.sqrt(beam.weights.shape[-1]) < MODULI,
            "the device's state gives other phases",
        )
        same = beam.delays is None or np.array_equal(beam.delays, drive.state.get("delays", ()))
        lacking = "they use delays that the array lacks, as an evaluation by release 1.1.0 may"
        require(same or not source.offsets.any(), lacking)

    def checks(self, report: Callable[[str], None]) -> dict[str, Callable[[], str]]:
        """What else there is to confirm once the weights are, by the name of the claim."""
        found, beam = dict[str, Callable[[], str]](), self.beam
        scheme = None if self.evaluated else self.source.schemes[self.name]
        tuned = isinstance(scheme, OwnBeam if self.source.codebook else Tuned)
        if tuned and self.design.drive.device.lossless:
            found["parameters"] = self.parameters
        if beam.upper_bound_db is not None and beam.proof_targets is not None:
            found["bound"] = partial(self.bound, report)
        return found

    def _drive(self, weights: Complex, state: State) -> Drive:
        device = self.source.devices[self.source.schemes[self.name].hardware]
        moduli = np.abs(device.settings(weights)) * np.sqrt(weights.shape[-1])
        exact = (
            device.hardware == DIGITAL or not device.lossless or np.abs(moduli - 1).max() <= EXACT
        )
        require(exact, "their moduli are not those of the array")
        drive = device.adopt(weights, state)
        require(drive is not None, "their phases are not those of their codes or layers")
        assert drive is not None
        require(not (fault := device.fault(drive)), str(fault))
        return drive

    def parameters(self) -> str:
        """A tuned beam is that of its parameters, or on discrete hardware a rounding of it."""
        scheme, drive = self.source.schemes[self.name], self.design.drive
        assert isinstance(scheme, Tuned)
        family = scheme.family_for(self.source.setting())
        named = {key: getattr(self.beam, key) for key in family.named(family.plain)}
        parameters = family.unnamed({key: one for key, one in named.items() if one is not None})
        beams = family.weights(parameters[None]) if family.codebook is None else family.codebook
        for own, exact in zip(np.atleast_2d(drive.settings), beams, strict=True):
            # All phases lie within one step of the grid, which leaves the rest of the circle empty.
            errors = np.sort(np.angle(own * exact.conj())[np.abs(exact) > EXACT])
            spread = 2 * np.pi - np.diff(errors, append=errors[0] + 2 * np.pi).max()
            alike = np.linalg.norm(np.abs(own) - np.abs(exact)) <= PHASE
            require(alike and spread <= drive.device.phase_step + PHASE, "they give another beam")
        self.design = replace(self.design, parameters=family.named(parameters))
        return ", ".join(named)

    def bound(self, report: Callable[[str], None]) -> str:
        beam, device = self.beam, self.design.drive.device
        needed = beam.proof_tree, beam.proof_arcs, beam.proof_lambda, beam.proof_mu
        require(all(part is not None for part in needed), "part of the proof is missing")
        require(
            beam.proof_nu is None or device.hardware != DIGITAL, "the proof is for fixed moduli"
        )
        proof, bounds = stored_proof(beam), []
        channel, quiet = self._channel(proof.labels)
        nu = np.ones((len(proof.lam), len(channel))) if proof.nu is None else proof.nu
        for bound in leaf_bounds(channel, quiet, proof.tree, proof.arcs, proof.lam, proof.mu, nu):
            bounds.append(bound)
            report(f"leaf {len(bounds):,} of {len(nu):,}")
        proven, stored = float(db(np.max(bounds))), float(db(proof.bound))
        otherwise = (
            f"it is stored as {stored:.4f} dB, but the certificate proves only {proven:.4f} dB"
        )
        require(proven <= stored + LEVEL, otherwise)
        if beam.states_bound_db is not None:  # the gap may then not show a bound that was raised
            require(
                stored <= proven + LEVEL, f"it is stored as {stored:.4f} dB, not {proven:.4f} dB"
            )
        self.design = replace(self.design, proof=proof)
        return f"{stored:.3f} dB, by {len(nu):,} {'leaf' if len(nu) == 1 else 'leaves'}"

    def _channel(self, labels: np.ndarray) -> tuple[Complex, np.ndarray]:
        """The certificate's columns (N, T, K) as the settings see them, and which are quiet."""
        source, device = self.source, self.design.drive.device
        if not isinstance(source, Ensemble):
            require(labels >= 0, "the proof names no such target")
            columns = source.sites[0].at(labels[:, None])
            return columns.matrix.reshape(columns.elements, len(labels), -1), labels < 0
        places, points = labels[:, :3].astype(int), labels[:, 3:]
        require(places >= [0, 0, -1], "the proof names no such scene or subcarrier")
        require(
            not (device.dispersive and np.ptp(places[:, 1])), "other delays would escape the proof"
        )
        shape = source.scene.aperture.size, len(points), source.scene.receiver.group
        channel = np.zeros(shape, complex)
        for scene, zone in np.unique(places[:, ::2], axis=0).tolist():
            rows, coverage = (places[:, ::2] == [scene, zone]).all(axis=1), source.listed[scene]
            sites, own = coverage.sites if zone < 0 else [coverage.zones[zone]], points[rows]
            apart = np.min(
                [np.abs(nearest(s, own, s.whole) - own).max(axis=1) for s in sites], axis=0
            )
            require(apart <= PLACE, "the proof uses a point that the scenario does not ask for")
            columns = device.columns(sites[0].at(own)).take(
                places[rows, 1] * len(own) + np.arange(len(own))
            )
            channel[:, rows, : columns.group] = columns.matrix.reshape(shape[0], len(own), -1)
        return channel, places[:, 2] >= 0


def nearest(site: SceneSite, points: Points, whole: bool) -> Points:
    """The points of the site nearest to these: its samples, or anywhere on the `whole` of it."""
    if site.ranged:
        return np.asarray(np.clip(points, site.samples.min(axis=0), site.samples.max(axis=0)))
    depths = site.samples[:, 2]
    if whole and isinstance(site.target, Line):
        return site.target.at(np.clip(points[:, 2], depths[0], depths[-1]))
    return np.asarray(site.samples[np.searchsorted((depths[1:] + depths[:-1]) / 2, points[:, 2])])
