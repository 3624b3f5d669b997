"""How closely each stored field must agree with the same field when it is computed again.

A *tolerance* takes the stored and the recomputed array, and says entry by entry whether they agree.
The table at the end gives every field its own. A new field needs a place in it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from bendbeam_cli.measures.rivals import PHASE_DECIMALS
from bendbeam_cli.ndarrays import Mask, Real
from bendbeam_cli.physics.geometry.shape import FAR
from bendbeam_cli.verification.proofs import LEVEL_DB
from bendbeam_cli.verification.rounding import Rounding

Tolerance = Callable[[np.ndarray, np.ndarray, Rounding], Mask]

# In dB. `LEVEL_DB` holds at given points, and a search finds a minimum between them this well.
SOUGHT_DB = 0.01
# In a null, the amplitudes of an array agree to this part of its greatest: the first at given
# points, and the second in maps and at minima that were sought.
NULL, COARSE_NULL = 1e-6, 1e-4
# A few steps in double precision agree to this part of the greatest number.
EXACT = 1e-9
# Weights agree to this part of the greatest. Those of an evaluation were typed with few digits.
WEIGHT_PART = 1e-3
# A stream's amplitude at another user agrees to this part of itself.
COUPLING_PART = 1e-3
# log₂(1 + a²) rises by at most 1.45 for each unit of a. A difference of two has twice that.
BITS_PER_AMPLITUDE = 3.0
# A phase is rounded to its last decimal, which may then be one up or down.
ROUNDED_PHASE = 1.5 * 10.0**-PHASE_DECIMALS


def part_of(level_db: float) -> float:
    """By which part an amplitude grows in so many dB."""
    return float(10 ** (level_db / 20) - 1)


def amplitude_of(level_db: Real) -> Real:
    return np.asarray(10 ** (level_db / 20))


def within(stored: Real, found: Real, allowed: Real | float) -> Mask:
    """An endless value agrees only with itself."""
    return np.asarray((stored == found) | (np.isfinite(found) & (abs(stored - found) <= allowed)))


def _near(stored: Real, found: Real, level_db: float, floor: Real | float) -> Mask:
    """Whether amplitudes agree to so many dB, or else to the `floor`."""
    return within(stored, found, np.fmax(part_of(level_db) * found, floor))


# Numbers that no channel enters


def same(stored: np.ndarray, found: np.ndarray, _: Rounding) -> Mask:
    return np.asarray(stored == found)


def number(stored: Real, found: Real, _: Rounding, part: float = EXACT) -> Mask:
    # `FAR` stands for an open side of a screen, and sets no scale.
    greatest = np.abs(found[np.abs(found) < FAR]).max(initial=0)
    return np.isclose(stored, found, 0, part * greatest, equal_nan=True)


def absolute(stored: Real, found: Real, _: Rounding, allowed: float) -> Mask:
    return within(stored, found, allowed)


# Powers, which are compared as amplitudes, since rounding errors add to those


def power(
    stored: Real, found: Real, rounding: Rounding, level_db: float = LEVEL_DB, null: float = NULL
) -> Mask:
    stored, found = np.sqrt(stored), np.sqrt(found)
    allowed = part_of(level_db) * found + null * found.max()
    return within(stored, found, np.fmax(allowed, rounding.field))


coarse_power = partial(power, level_db=SOUGHT_DB, null=COARSE_NULL)


def level(stored: Real, found: Real, rounding: Rounding, level_db: float = SOUGHT_DB) -> Mask:
    return _near(amplitude_of(stored), amplitude_of(found), level_db, rounding.field)


def received_level(stored: Real, found: Real, rounding: Rounding) -> Mask:
    assert rounding.link
    gain_db = rounding.link.received_dbm(1)
    return level(stored - gain_db, found - gain_db, rounding)


def readings(stored: np.ndarray, found: np.ndarray, rounding: Rounding) -> Mask:
    """√P·ωᴴh + n, whose noise comes from the seed."""
    assert rounding.link
    floor = rounding.field * rounding.link.tx_power**0.5
    return within(stored, found, floor + EXACT * np.abs(found).max())


# Powers over the noise


def snr_level(stored: Real, found: Real, rounding: Rounding) -> Mask:
    return _near(amplitude_of(stored), amplitude_of(found), SOUGHT_DB, rounding.snr)


def sinr(stored: Real, found: Real, rounding: Rounding, null: float = COARSE_NULL) -> Mask:
    stored, found = np.sqrt(stored), np.sqrt(found)
    allowed = part_of(SOUGHT_DB) * found + null * found.max()
    return within(stored, found, np.fmax(allowed, rounding.of_sinr(found)))


def sinr_level(stored: Real, found: Real, rounding: Rounding) -> Mask:
    return sinr(amplitude_of(stored) ** 2, amplitude_of(found) ** 2, rounding, null=0)


def coupling_level(stored: Real, found: Real, rounding: Rounding) -> Mask:
    stored, found = amplitude_of(stored), amplitude_of(found)
    allowed = COUPLING_PART * found + COARSE_NULL * found.max()
    return within(stored, found, np.fmax(allowed, rounding.snr))


def bits(stored: Real, found: Real, rounding: Rounding) -> Mask:
    """In bit/s/Hz. A rate goes as the power where that is low, and so takes the same part."""
    part = part_of(2 * SOUGHT_DB)
    return within(stored, found, np.fmax(part * found, BITS_PER_AMPLITUDE * rounding.snr))


def rate(stored: Real, found: Real, rounding: Rounding) -> Mask:
    """In bit/s. A matrix has no bandwidth."""
    bandwidth = rounding.link.bandwidth if rounding.link else 1
    return bits(stored / bandwidth, found / bandwidth, rounding)


# Ratios of two powers, in dB


def loss(stored: Real, found: Real, rounding: Rounding) -> Mask:
    """The best beam's power over this one's, which may be a null. Both have an error."""
    return _near(amplitude_of(-stored), amplitude_of(-found), SOUGHT_DB, 2 * rounding.share)


def gap(stored: Real, found: Real, rounding: Rounding) -> Mask:
    """The stored bound over the beam's weakest power, which may be a null."""
    stored, found = amplitude_of(-stored), amplitude_of(-found)
    return _near(stored, found, LEVEL_DB, np.fmax(rounding.weakest_part * found, rounding.share))


def lead(stored: Real, found: Real, rounding: Rounding) -> Mask:
    """The beam's weakest power over a rival's, which may be a null."""
    stored, found = amplitude_of(-stored), amplitude_of(-found)
    return _near(stored, found, SOUGHT_DB, rounding.weakest_part * (1 + found))


def lead_in_bits(stored: Real, found: Real, rounding: Rounding) -> Mask:
    """A difference of logarithms, as a level is."""
    return within(stored, found, max(SOUGHT_DB, 2 * BITS_PER_AMPLITUDE * rounding.snr))


def margin(stored: Real, found: Real, rounding: Rounding) -> Mask:
    """The beam's weakest power over a zone's raised power. Either may be a null."""
    stored, found = amplitude_of(-stored), amplitude_of(-found)
    return _near(stored, found, SOUGHT_DB, rounding.weakest_part * (rounding.zone_gain + stored))


# Fields that hang on a choice among equals are compared after `choices.py` has made the stored one.
FIELDS_BY_TOLERANCE: list[tuple[Tolerance, str]] = [
    # Names, counts, codes and choices
    (
        same,
        """streams rows point_users point_scenes uncertain_keys uncertain_units scene_labels
        between_keys path_names beams probes phase_bits codes analog_codes state_names foci_counts
        tuned tuned_as_typed parameter_names proof_targets proof_tree sinr_proof_targets
        lead_over worst_scene shown_beam serving strongest_path boards_reflect""",
    ),
    # The scene
    (
        number,
        """carrier_frequency frequencies curve_frequencies obstacles screens transmissions walls
        positions points users receiver_offsets path_samples path_points waypoints zones
        zones_below scene_values between_values moved_obstacles moved_zones trial_values
        trial_users field_x field_y field_z cross_section_x cross_section_y path_min_z outage""",
    ),
    (number, "pose own_positions boards horn_gain_db horn_look_at field_height"),
    (number, "slice_corners plane_points"),
    (number, "covered plane_covered reach_covered plane_reach_covered"),
    # The device's settings, a beam's parameters and the certificates
    (partial(number, part=WEIGHT_PART), "weights nominal_weights"),
    (
        number,
        """delays nominal_delays longest_delay thickness thickest analog digital
        airy_b airy_f airy_theta airy_b_y airy_f_y airy_theta_y parameter_values
        cone_angle bessel_theta bessel_theta_y bessel_lens foci foci_places foci_coefficients
        proof_points proof_offsets proof_arcs proof_lambda proof_mu proof_nu
        sinr_proof_points sinr_proof_offsets sinr_proof_lambda""",
    ),
    (partial(absolute, allowed=LEVEL_DB), "upper_bound_db sinr_bound_db spillover_db"),
    (partial(absolute, allowed=ROUNDED_PHASE), "airy_focus_rms"),
    # At the very points that the result stores
    (power, "power band_power path_power"),
    (partial(level, level_db=LEVEL_DB), "min_power_db"),
    (gap, "gap_db"),
    (readings, "trial_readings"),
    # At minima that were sought, and in maps, which are always in single precision
    (
        coarse_power,
        """user_power user_limits scene_power between_power nominal_scene_power
        nominal_between_power tolerance_power trial_power power_by_path band_curves
        field field_samples stream_fields stream_samples side_field side_samples
        cross_section cross_section_samples slice_field slice_streams planes plane_reach""",
    ),
    # A mean or a percentile moves no further than the amplitudes that it is taken of.
    (
        level,
        """user_power_db path_min_power_db user_limit_db states_bound_db design_power_db
        nominal_power_db nominal_design_db between_min_power_db mean_power_db median_power_db
        tolerance_median_db tolerance_p5_db foci_power_db airy_focus_db band_min_power_db""",
    ),
    (received_level, "user_rx_dbm weakest_rx_dbm"),
    (snr_level, "user_snr_db weakest_snr_db"),
    (sinr, "scene_sinr between_sinr tolerance_sinr"),
    (
        sinr_level,
        """min_sinr_db user_sinr_db nominal_sinr_db between_sinr_db band_min_sinr_db
        tolerance_sinr_median_db tolerance_sinr_p5_db""",
    ),
    (coupling_level, "coupling_db"),
    (bits, "sum_rate_bits_per_hz mean_bits_per_hz band_mean_bits_per_hz secrecy_bits_per_hz"),
    (rate, "user_rate_bps weakest_rate_bps sum_rate_bps user_rates tolerance_rate_bps"),
    (lead_in_bits, "lead_bits_per_hz"),
    (loss, "loss worst_loss_db mean_loss_db between_worst_loss_db trial_loss"),
    (lead, "lead_db"),
    (margin, "keep_out_margins keep_out_margin_db tolerance_margin_db"),
    # These are computed again from the stored trials, which are compared above.
    (
        partial(absolute, allowed=EXACT),
        """trained_loss_db trained_loss_error_db trained_loss_p95_db
        trained_bits_per_hz trained_bits_error""",
    ),
]
TOLERANCES = {name: one for one, names in FIELDS_BY_TOLERANCE for name in names.split()}
