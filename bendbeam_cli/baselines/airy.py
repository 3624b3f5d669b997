"""The truncated Airy beam."""

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.baselines.tangent import tangents
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Real


def ai(x: Real) -> Real:
    """Airy's function. SciPy's takes longer to import than most designs take to solve.

    Ai(z) = ∫exp(j(t³/3 + zt))dt/2π falls off as a Gaussian along a line near the saddle t = j√z,
    where the trapezoidal rule converges fast. For x < 0, Ai(x) = 2·Re(w·Ai(w|x|)), w = exp(jπ/3).
    """
    turn = np.where(x < 0, np.exp(1j * np.pi / 3), 1)
    z = (turn * np.abs(x))[:, None]
    height = np.sqrt(z + 1)
    step = 0.25 / np.sqrt(np.abs(height))
    t = step * np.arange(-28, 29) + 1j * height
    integral = (np.exp(1j * t * (t * t / 3 + z)) * step).sum(axis=1) / (2 * np.pi)
    return np.asarray((turn * integral).real * (1 + (x < 0)))


def airy(inputs: BaselineInputs) -> Complex:
    """Eq. (8) at z = 0, Ai((4βk²)^⅓ x)·exp(αx), mirrored for β < 0. It is real, so it is its own
    conjugate."""
    beta, aperture = inputs.curve.beta, inputs.channel.aperture
    if not beta:
        raise NotApplicable("an Airy beam follows only a parabola x = βz² with β ≠ 0")
    tangents(inputs)  # the beam is made of the same rays, so it has the same reach
    k, x = 2 * np.pi / inputs.channel.wavelength, np.sign(beta) * aperture.x
    alpha = 1 / aperture.width if inputs.airy_alpha is None else inputs.airy_alpha
    profile = ai(np.cbrt(4 * abs(beta) * k**2) * x)
    # In logarithms, since exp(αx) can overflow where Ai has long vanished.
    with np.errstate(divide="ignore"):
        level = np.log(np.abs(profile)) + alpha * x
    field = (np.sign(profile) * np.exp(level - level.max()))[aperture.column]
    return np.asarray(field / np.linalg.norm(field), dtype=complex)
