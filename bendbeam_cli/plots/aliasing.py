"""Whether a picture shows a false pattern, because its fringes are finer than two pixels.

Pixels that resolve a field also give its power between them, by interpolation. A result holds the
true power at some such places, so the two are compared, as far as the colour scale shows them.
"""

import numpy as np

from bendbeam_cli.measures.samples import ASIDE, Sampling
from bendbeam_cli.ndarrays import Ints, Real
from bendbeam_cli.plots.colours import Scale

# Lanczos's kernel reaches so many pixels to each side. It follows fringes down to 2.5 pixels.
REACH = 4
# A sample is missed if it is off by this part of the mean power round it. That is 1.5 dB, or a
# twentieth of a colour scale, which the eye tells apart.
VISIBLE_ERROR = 0.4
# A picture is undersampled if this share of its lit samples is missed. Fewer are missed in any map,
# beside the array and at sharp shadows.
NOTICEABLE_SHARE = 0.1
# The share is taken of at least this part of all samples, so that a few lit ones decide nothing.
LEAST_LIT = 0.2


def is_undersampled(power: Real, samples: Real | None, sampling: Sampling, scale: Scale) -> bool:
    """Without `samples`, which results of release 1.2.0 and before lack, nothing is claimed."""
    if samples is None:
        return False
    return missed_share(power, samples, sampling, scale) > NOTICEABLE_SHARE


def missed_share(power: Real, samples: Real, sampling: Sampling, scale: Scale) -> float:
    """The share of the lit samples that the pixels miss, along the worse of the two axes."""
    before_rows, before_columns = sampling.neighbours(*power.shape)
    on_rows, on_columns = np.split(samples, [len(before_rows) * power.shape[1]])
    between_rows = _missed_between_rows(power, before_rows, on_rows, scale)
    between_columns = _missed_between_rows(power.T, before_columns, on_columns, scale)
    return max(between_rows, between_columns)


def _missed_between_rows(power: Real, before: Ints, samples: Real, scale: Scale) -> float:
    floor, top = 10 ** (np.array(scale) / 10)
    steps = np.arange(1 - REACH, REACH + 1)
    window = np.sinc((steps - ASIDE) / REACH)
    kernel = window * np.sinc(steps - ASIDE)
    around = power[np.clip(before[:, None] + steps, 0, len(power) - 1)]
    expected = (kernel @ around).ravel() / kernel.sum()
    mean = (window @ around).ravel() / window.sum()
    error = np.abs(np.clip(samples, floor, top) - np.clip(expected, floor, top))
    lit = np.maximum(mean, samples) > floor
    missed = error > VISIBLE_ERROR * np.clip(mean, floor, top)
    return float(missed.sum() / max(lit.sum(), LEAST_LIT * len(samples)))
