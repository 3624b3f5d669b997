"""The truncated Airy beam."""

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.baselines.tangent import tangents
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex


def airy(inputs: BaselineInputs) -> Complex:
    """Eq. (8) at z = 0, Ai((4βk²)^⅓ x)·exp(αx), mirrored for β < 0. It is real, so it is its own
    conjugate."""
    from scipy import special

    beta, aperture = inputs.curve.beta, inputs.channel.aperture
    if not beta:
        raise NotApplicable("an Airy beam follows only a parabola x = βz² with β ≠ 0")
    tangents(inputs)  # the beam is made of the same rays, so it has the same reach
    k, x = 2 * np.pi / inputs.channel.wavelength, np.sign(beta) * aperture.x
    alpha = 1 / aperture.width if inputs.airy_alpha is None else inputs.airy_alpha
    profile, *_ = special.airy(np.cbrt(4 * abs(beta) * k**2) * x)
    if np.isnan(profile).any():
        raise NotApplicable("the path bends so sharply that Airy's function cannot be evaluated")
    # In logarithms, since exp(αx) can overflow where Ai has long vanished.
    with np.errstate(divide="ignore"):
        level = np.log(np.abs(profile)) + alpha * x
    field = (np.sign(profile) * np.exp(level - level.max()))[aperture.column]
    return np.asarray(field / np.linalg.norm(field), dtype=complex)
