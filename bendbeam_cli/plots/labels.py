"""A sweep's metrics and keys, in words."""

import math

from bendbeam_cli.plots import style
from bendbeam_cli.results.records import Run

LABELS = {
    "min_power_db": "Weakest target's power (dB)",
    "path_min_power_db": "Weakest power on the path (dB)",
    "user_power_db": "Weakest user's power (dB)",
    "seconds": "Design time (s)",
    "upper_bound_db": "Upper bound (dB)",
    "gap_db": "Gap to the bound (dB)",
    "user_limit_db": "Limit at the hardest user (dB)",
    "lead_db": "Lead over the best baseline (dB)",
    "nominal_power_db": "Weakest power in the nominal scene (dB)",
    "nominal_design_db": "Weakest power of the nominal design (dB)",
    "between_min_power_db": "Weakest power between the scenes (dB)",
    "keep_out_margin_db": "Keep-out margin (dB)",
    "worst_loss_db": "Worst loss (dB)",
    "between_worst_loss_db": "Worst loss between the scenes (dB)",
    "airy_b": "Airy beam's $B$ (m$^{-1}$)",
    "airy_f": "Airy beam's focal range $F$ (m)",
    "airy_theta": r"Airy beam's angle $\theta$ (deg)",
    "cone_angle": "Bessel beam's cone angle (deg)",
    "path_min_z": "$z$ of the path's weakest point (m)",
    "longest_delay": "Longest delay (ps)",
    "thickest": "Plate's greatest thickness (mm)",
    "phase_bits": "Phase bits",
    "design_power_db": "Power promised by the design (dB)",
    "quantisation_loss_db": "Quantisation loss (dB)",
    "tolerance_median_db": "Weakest power, median (dB)",
    "tolerance_p5_db": "Weakest power, 5th percentile (dB)",
    "user_rx_dbm": "Weakest user's power (dBm)",
    "user_snr_db": "Weakest user's SNR (dB)",
    "user_rate_bps": "Weakest user's rate (Gbit/s)",
    "weakest_rx_dbm": "Weakest power (dBm)",
    "weakest_snr_db": "Weakest SNR (dB)",
    "weakest_rate_bps": "Weakest rate (Gbit/s)",
}
# Any other key is shown by its own words.
SYMBOLS = {
    "trajectory.beta": r"$\beta$",
    "trajectory.samples": "$M$",
    "trajectory.z_end": "Depth of the path's end",
    "array.elements": "$N$",
    "airy.alpha": r"$\alpha$",
    "codebook.beams": "Beams $K$",
    "band.width": "Bandwidth",
    "link.tx_power": "Transmit power",
    "link.rx_gain": "Receive gain",
}
UNITS = {"lambda": r"$\lambda$", "1/m": "m$^{-1}$"}
# From the summary's unit to the label's.
FACTORS = {
    "longest_delay": 1e12,
    "thickest": 1e3,
    "user_rate_bps": 1e-9,
    "weakest_rate_bps": 1e-9,
    "airy_theta": math.degrees(1),
    "cone_angle": math.degrees(1),
}
LISTS = {"obstacles": "obstacle", "users": "user", "keep_out": "zone"}
ENDS = {"0": "lowest", "1": "highest"}


def key_name(key: str) -> str:
    """`array.phase_bits` as Phase bits, and `users.0.x.1` as User 0's highest x."""
    if key in SYMBOLS:
        return SYMBOLS[key]
    section, *rest = words = key.split(".")
    if section in LISTS and len(rest) > 1:
        number, *rest = rest
        if len(rest) == 2 and rest[0] in ("x", "z") and rest[1] in ENDS:
            rest = [ENDS[rest[1]], rest[0]]
        rest = [rest[1], "shift"] if rest[0] == "shift" and len(rest) == 2 else rest
        shown = [f"${word}$" if word in ("x", "y", "z") else _plain(word) for word in rest]
        return f"{LISTS[section].capitalize()} {number}'s {' '.join(shown)}"
    if section in LISTS and rest:
        words = [LISTS[section], *rest]
    elif section != "receiver" and not words[-1].isdecimal():
        words = words[-1:]
    return _plain(" ".join(words)).capitalize()


def uncertain_axis(run: Run, index: int) -> str:
    assert run.uncertain_keys is not None and run.uncertain_units is not None
    name, unit = key_name(run.uncertain_keys[index]), run.uncertain_units[index]
    assert run.scene_values is not None
    if not unit and (run.scene_values[:, index] % 1 == 0).all():
        return f"{name}, by its place in the list"
    return f"{name} ({UNITS.get(unit, unit)})" if unit else name


def _plain(text: str) -> str:
    return style.literal(text.replace("_", " "))
