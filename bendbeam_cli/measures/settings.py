"""What the device is set to, a tuned beam's parameters, and what the design gave up."""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.record import DECIBELS, Texts, dataset, scalar
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, db

DEGREES = 180 / np.pi

# A beam that ignores the walls, and loses so many dB by them, gets a warning.
FADE_DB = 3.0


@dataclass(frozen=True, eq=False, kw_only=True)
class DeviceSettings:
    airy_b: float | None = scalar("Airy beam's $B$ (m$^{-1}$)", "airy", "B (1/m)")
    """Of `airy_tuned`: B in 1/m, with the focus's range F in metres and its angle θ in radians."""
    airy_f: float | None = scalar("Airy beam's focal range $F$ (m)", "airy", "F (m)")
    airy_theta: float | None = scalar(
        r"Airy beam's angle $\theta$ (deg)", "airy", "angle (deg)", factor=DEGREES
    )
    airy_b_y: float | None = scalar("Airy beam's $B_y$ (m$^{-1}$)", "airy", "B along y\n(1/m)")
    """On a panel: the same three along y."""
    airy_f_y: float | None = scalar("Airy beam's focal range $F_y$ (m)", "airy", "F along y\n(m)")
    airy_theta_y: float | None = scalar(
        r"Airy beam's angle $\theta_y$ (deg)", "airy", "elevation\n(deg)", factor=DEGREES
    )
    cone_angle: float | None = scalar(
        "Bessel beam's cone angle (deg)", "bessel", "cone angle (deg)", factor=DEGREES
    )
    """Of `bessel`, in radians. On a panel its axis is tuned too, and its lens's 1/F in 1/m."""
    bessel_theta: float | None = scalar(
        r"Bessel beam's angle $\theta$ (deg)", "bessel", "angle (deg)", factor=DEGREES
    )
    bessel_theta_y: float | None = scalar(
        r"Bessel beam's angle $\theta_y$ (deg)", "bessel", "elevation (deg)", factor=DEGREES
    )
    bessel_lens: float | None = scalar(
        "Bessel beam's lens $1/F$ (m$^{-1}$)", "bessel", "lens (1/m)"
    )
    tuned: str | None = scalar("", "own", "tuned values")
    """Of one of the scenario's own `beams`: `parameter_names` and `parameter_values`, as text."""
    tuned_as_typed: str | None = scalar()
    """The same with names and units as they were typed, if those differ. Tables prefer it."""
    parameter_names: Texts | None = dataset("parameters/names", None)
    parameter_values: Real | None = dataset("parameters/values", None)
    """(P,) for the tuned parameters, or (K, P) for a codebook or for streams, in SI units."""
    foci: Points | None = dataset("foci/sent", "m")
    """(K, 3), of `focus_sum`: its foci, the strongest first."""
    foci_counts: Ints | None = dataset("foci/counts", None)
    """(S,): the number of foci in each of the sums that led up to it. The last is K."""
    foci_places: Points | None = dataset("foci/places", "m")
    """The foci of all those sums, one sum after another."""
    foci_coefficients: Complex | None = dataset("foci/coefficients", None)
    """One for each of `foci_places`. Those of each sum have unit norm."""
    design_power_db: float | None = scalar(
        f"Power promised by the design{DECIBELS}", "promise", "promised by\nits design (dB)"
    )
    """What a blind or ray design promised on the channel that it was designed for."""
    phase_bits: int | None = scalar("Phase bits", "rounding", "phase\nbits")
    quantisation_loss_db: float | None = scalar(
        "Quantisation loss (dB)",
        "rounding",
        "loss against\ncontinuous (dB)",
        unchecked="the continuous beam is not stored",
    )
    """Against continuous phases. For a table of states, those have its greatest amplitude."""
    longest_delay: float | None = scalar(
        "Longest delay (ps)", "device", "longest\ndelay (ps)", factor=1e12, digits=2
    )
    """In seconds."""
    thickest: float | None = scalar(
        "Plate's greatest thickness (mm)", "device", "thickest\n(mm)", factor=1e3, digits=2
    )
    """Of a plate, in metres."""
    codes: Ints | None = dataset("codes", None)
    """Of the shape of `weights`: the phase of ω is 2π·code/2^phase_bits, plus the feed's. With
    a table of states, it is the state's place in that table."""
    state_names: Texts | None = dataset("state_names", None)
    """(S,): the user's own names for the states, if there are any. `codes` index them."""
    delays: Real | None = dataset("delays", "s")
    """(G,) or (K, G): a subarray has ω·exp(−j2π(f − f_c)·delay) at the frequency f."""
    analog: Complex | None = dataset("analog", None)
    """(N, R), of a hybrid array: a column of unit norm for each RF chain."""
    digital: Complex | None = dataset("digital", None)
    """(K, R): `weights` is this times the transpose of `analog`."""
    analog_codes: Ints | None = dataset("analog_codes", None)
    """(N, R): the phase of `analog` is 2π·code/2^phase_bits. It is −1 where nothing is wired."""
    thickness: Real | None = dataset("thickness", "m")
    """Of a plate, in the shape of `weights`."""


def _warn_of_a_fade(measured: Measurement, beam: MeasuredBeam, promised_db: float) -> None:
    """A beam that ignores the walls stands for bending, which a chance reflection would wrong."""
    delivered_db = float(db(measured.least_power(beam.index, measured.provider.regions)))
    if beam.design.model == "direct" and delivered_db < promised_db - FADE_DB:
        measured.monitor.warn(
            f"{beam.name} is {promised_db - delivered_db:.0f} dB weaker than it would be without "
            "walls, since a stray reflection cancels it. To judge bending, use design_power_db."
        )


def settings(measured: Measurement) -> Records:
    provider = measured.provider
    for beam in measured.beams:
        design, state = beam.design, beam.state
        record = DeviceSettings(**design.parameters, **state.controls)
        if record.foci is not None and record.foci_places is not None:
            foci, places = map(provider.pose.to_scene, (record.foci, record.foci_places))
            record = replace(record, foci=foci, foci_places=places)
        if record.delays is not None:
            record = replace(record, longest_delay=float(record.delays.max()))
        if record.thickness is not None:
            record = replace(record, thickest=float(record.thickness.max()))
        if design.model:
            promised = _weakest_db(provider.under(design.model), state)
            record = replace(record, design_power_db=promised)
            _warn_of_a_fade(measured, beam, promised)
        power = measured.least_power(beam.index, provider.regions)
        if design.continuous is not None and power:
            unrounded_db = _weakest_db(provider, replace(state, settings=design.continuous))
            record = replace(record, quantisation_loss_db=unrounded_db - float(db(power)))
        warning = None if measured.evaluated else state.device.model_warning(state)
        if warning:
            measured.monitor.warn(provider.located(state.device.key, f"{beam.name} {warning}"))
        yield beam.name, record


def _weakest_db(provider: ChannelProvider, state: DeviceState) -> float:
    """What `min_power_db` would be for another `state`, or on another `provider`'s channel."""
    alone = Measurement(provider, {"": Design(state)}, {}, Monitor(), evaluated=True)
    return float(db(alone.least_power(0, provider.regions)))
