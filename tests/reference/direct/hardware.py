"""What the elements radiate. A weight is in the engineering convention: a lag τ is exp(−j2πfτ)."""

import numpy as np

from tests.reference.direct.scene import elements_of, from_feed, middle_of
from tests.reference.direct.surfaces import LIGHT


def excitations(scenario, frequencies, weights, *, analog, delays=None, thickness=None):
    """ω (F, N), from the stored `weights` (N,) at the carrier, the `delays` of equal groups in
    seconds, and a plate's `thickness` (N,) in metres.

    Only an `analog` beam has the feed and the fixed moduli. A plate's weights are not even read.
    """
    array, elements = scenario["array"], elements_of(scenario)
    lags = np.zeros(len(elements))
    if analog and (ways := from_feed(array, elements)) is not None:
        lags += np.linalg.norm(ways, axis=1) / LIGHT
    if thickness is not None:
        lags += (array["plate"]["index"] - 1) * thickness / LIGHT
        return moduli(array, elements) * np.exp(-2j * np.pi * np.outer(frequencies, lags))
    if delays is not None:
        row_by_row = np.lexsort(elements.T[:2])
        lags[row_by_row] += np.repeat(delays, len(elements) // len(delays))
    if analog and "states" not in array:
        weights = moduli(array, elements) * np.exp(1j * np.angle(weights))
    offsets = np.asarray(frequencies) - scenario["carrier_frequency"]
    return weights * np.exp(-2j * np.pi * np.outer(offsets, lags))


def moduli(array, elements):
    """(N,), of unit norm: the listed amplitudes times the feed's Gaussian light."""
    amplitudes = np.array([point.get("amplitude", 1.0) for point in array.get("points", [{}])])
    radii = np.linalg.norm((elements - middle_of(elements))[:, :2], axis=1)
    amplitudes = amplitudes * np.exp(-((radii / array.get("feed", {}).get("waist", np.inf)) ** 2))
    return amplitudes / np.linalg.norm(amplitudes)
