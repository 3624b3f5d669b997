"""A stored beam back to the design that it came from, with a check of each claim on the way."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.devices.device import DIGITAL, MODULUS_TOLERANCE, Controls, DeviceState
from bendbeam_cli.evaluation import adopted
from bendbeam_cli.measures.bound import stored_proof
from bendbeam_cli.measures.rivals import stored_sums
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.results import Beam
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.storage.weights import state_of
from bendbeam_cli.verification.bound import Refuted, require
from bendbeam_cli.verification.proofs import confirmed_sinr_proof, require_power_proof

# Designed weights have their norm and their moduli to this part.
EXACT = 1e-9
# In radians: how well a tuned beam's parameters give its phases, before any rounding.
PHASE_TOLERANCE = 1e-4


@dataclass(eq=False)
class RestoredBeam:
    """Each `check_` method raises `Refuted`, or adds what it has confirmed to `design`. Any text
    that it returns says what that was. `check_weights` comes first."""

    provider: ChannelProvider
    beam: Beam
    scheme: Scheme | None
    """The scheme that designed it. Weights that were evaluated have none."""

    def check_weights(self) -> None:
        """Whether they have unit power, and whether the device can take them."""
        beam, provider = self.beam, self.provider
        if provider.streams:
            require(beam.weights.shape[:-1] == (len(provider.users),), "a user has no stream")
        has_cells = beam.codes is not None or beam.thickness is not None
        lossy = has_cells and not provider.devices.shifters.lossless
        error = np.abs(provider.objective.norms(beam.weights) - 1).max()
        allowed = EXACT if self.scheme or provider.streams else MODULUS_TOLERANCE
        require(lossy or error <= allowed, "their norm is not one")
        self.design = self._as_designed(self.scheme) if self.scheme else self._as_evaluated()
        state = self.design.state
        difference = np.abs(state.settings - state.device.settings(beam.weights)).max()
        same_phases = difference * np.sqrt(beam.weights.shape[-1]) < MODULUS_TOLERANCE
        require(same_phases, "the device's state gives other phases")
        if beam.delays is not None and provider.offsets.any():
            lacking = "they use delays that the array lacks, as an evaluation by release 1.1.0 may"
            require(np.array_equal(beam.delays, state.controls.get("delays", ())), lacking)

    def further_checks(self, report: Callable[[str], None]) -> dict[str, Callable[[], str]]:
        """What else there is to confirm once the weights are, by the name of the claim."""
        checks: dict[str, Callable[[], str]] = {}
        has_family = self.scheme and self.scheme.family(self.provider)
        if has_family and self.design.state.device.keeps_phases:
            checks["parameters"] = self.check_parameters
        if self.scheme and self.beam.foci is not None:
            checks["foci"] = self.check_foci
        if self.beam.upper_bound_db is not None and self.beam.proof_targets is not None:
            checks["bound"] = partial(self.check_power_bound, report)
        if self.beam.sinr_bound_db is not None:
            checks["bound"] = self.check_sinr_bound
        return checks

    def check_parameters(self) -> str:
        """A tuned beam is that of its parameters, or on discrete hardware a rounding of it."""
        family = self.scheme and self.scheme.family(self.provider)
        assert family
        stored: dict[str, Any] = {
            key: getattr(self.beam, key) for key in family.named(family.plain)
        }
        given = {key: value for key, value in stored.items() if value is not None}
        beams, state = family.beams_of(given), self.design.state
        if "analog" in state.controls:
            chains = self.provider.devices.shifters.settings(state.controls["analog"].T)
            _require_rounding(chains, beams, state.device.phase_step)
        elif self.provider.streams:
            combined = beams.T @ np.linalg.lstsq(beams.T, state.settings.T)[0]
            require(np.abs(combined.T - state.settings) <= PHASE_TOLERANCE, "they give other beams")
        else:
            _require_rounding(_without_loss(state), beams, state.device.phase_step)
        parameters = family.confirmed(given, by_stream=bool(self.provider.streams))
        self.design = replace(self.design, parameters=parameters)
        return ", ".join(stored)

    def check_foci(self) -> str:
        """The beam is that of the last stored sum of foci, or on discrete hardware a rounding of
        it. A table of states does not keep the phases, so there only the sums' powers count."""
        beam, state = self.beam, self.design.state
        counts, places, coefficients = beam.foci_counts, beam.foci_places, beam.foci_coefficients
        if counts is None or places is None or coefficients is None:
            raise Refuted("part of their sums is missing")
        ascending = len(counts) > 0 and (np.diff(counts, prepend=0) > 0).all()
        complete = counts.sum() == len(places) == len(coefficients)
        require(ascending and complete, "their counts are not those of the stored sums")
        places = self.provider.pose.to_own(places)
        stored = {"foci_counts": counts, "foci_places": places, "foci_coefficients": coefficients}
        sums = stored_sums(stored)
        norms = np.array([np.linalg.norm(one.coefficients) for one in sums])
        require(np.abs(norms - 1) <= EXACT, "a sum's coefficients do not have unit norm")
        if state.device.keeps_phases:
            exact = sums[-1].settings(self.provider.baseline_inputs().channel.free)
            _require_rounding(_without_loss(state), exact, state.device.phase_step)
        self.design = replace(self.design, parameters=stored | {"foci": sums[-1].places})
        return f"{counts[-1]} in the beam"

    def check_power_bound(self, report: Callable[[str], None]) -> str:
        require_power_proof(self.provider, self.beam, self.design.state.device, report)
        proof = stored_proof(self.beam)
        self.design = replace(self.design, proof=proof)
        leaves = len(proof.lam)
        noun = "leaf" if leaves == 1 else "leaves"
        return f"{self.beam.upper_bound_db:.3f} dB, by {leaves:,} {noun}"

    def check_sinr_bound(self) -> str:
        self.design = replace(self.design, proof=confirmed_sinr_proof(self.provider, self.beam))
        return f"an SINR of {self.beam.sinr_bound_db:.3f} dB"

    def _as_designed(self, scheme: Scheme) -> Design:
        beam, provider, nominal = self.beam, self.provider, None
        # Release 1.1.0 did not store the delays of the nominal design.
        lacks_delays = provider.devices.digital.delay_lines and beam.nominal_delays is None
        if beam.nominal_weights is not None and not lacks_delays:
            nominal = self._on_device(scheme, beam.nominal_weights, {"delays": beam.nominal_delays})
        model = None if provider.under(scheme.model) is provider else scheme.model
        state = self._on_device(scheme, beam.weights, state_of(beam))
        return Design(state, model=model, nominal=nominal)

    def _on_device(self, scheme: Scheme, weights: Complex, controls: Controls) -> DeviceState:
        device = scheme.device(self.provider.devices)
        if device.hardware != DIGITAL and device.lossless:
            moduli = np.abs(device.settings(weights)) * np.sqrt(weights.shape[-1])
            require(np.abs(moduli - 1) <= EXACT, "their moduli are not those of the array")
        state = device.adopt(weights, controls)
        if state is None and self.provider.streams:
            raise Refuted("they are not those of the hybrid array's two stages")
        if state is None:
            raise Refuted("their phases are not those of their codes or layers")
        fault = device.design_fault(state)
        if fault:
            raise Refuted(fault)
        return state

    def _as_evaluated(self) -> Design:
        """On the device that an evaluation chooses for them."""
        beam, provider = self.beam, self.provider
        assert isinstance(provider, SceneProvider)
        controls = state_of(beam)
        controls.pop("codes", None)  # which would take the place of the weights under test
        stored = Stored("the result", {"beam": beam.weights}, states={"beam": controls})
        state = adopted(provider, "beam", stored, Monitor())
        # Up to release 1.2.0, a label could put weights with equal moduli on the digital array.
        # Their certificate then says so, by having no multipliers for the moduli.
        if beam.proof_targets is not None and beam.proof_nu is None:
            state = provider.devices.digital.sending(state.weights, state.controls.get("delays"))
        return Design(state)


def _without_loss(state: DeviceState) -> Complex:
    """(K, N): the settings, as they would be if the device absorbed nothing."""
    settings = np.atleast_2d(state.settings)
    if state.device.lossless:
        return settings
    return np.asarray(np.exp(1j * np.angle(settings)) / np.sqrt(settings.shape[-1]))


def _require_rounding(built: Complex, exact: Complex, phase_step: float) -> None:
    """Each row of `built` is that row of `exact` but for a common phase, and for a rounding of each
    phase to a grid with this step."""
    for own, beam in zip(built, np.broadcast_to(exact, built.shape), strict=True):
        errors = np.sort(np.angle(own * beam.conj())[np.abs(beam) > EXACT])
        # Errors that lie within one step leave all the rest of the circle empty.
        widest_gap = np.diff(errors, append=errors[0] + 2 * np.pi).max()
        same_phases = 2 * np.pi - widest_gap <= phase_step + PHASE_TOLERANCE
        same_moduli = np.linalg.norm(np.abs(own) - np.abs(beam)) <= PHASE_TOLERANCE
        require(same_phases and same_moduli, "they give another beam")
