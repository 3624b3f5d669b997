"""The bound that a certificate proves for several streams. It needs only NumPy.

Let weights of total power one give each column h at least the SINR γ, with a noise of one. Add
those inequalities with weights λ ≥ 0. For user k, let A sum λ·hhᴴ over its own columns, and B over
all others. The sum is Σ_k ω_kᴴ(A − γ·(B + Σλ·I))ω_k ≥ 0. One of its terms is not negative, so γ is
at most the greatest eigenvalue of that user's (B + Σλ·I)⁻¹A.
"""

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real
from bendbeam_cli.verification.bound import require


def proven_sinr(channel: Complex, owners: Ints, multipliers: Real) -> float:
    """`channel` is (N, T), and `owners` has each column's user."""
    require((multipliers >= 0).all() and multipliers.sum() > 0, "a λ is negative, or all are zero")
    # In an orthonormal basis of the columns, the eigenvalues stay and the matrices are small.
    h = np.asarray(np.linalg.qr(channel * np.sqrt(multipliers / multipliers.sum()), mode="r"))
    bounds = []
    for own in owners == np.unique(owners)[:, None]:
        # Its RᴴR is B + I, without the rounding that forming B would bring.
        root = np.asarray(np.linalg.qr(np.vstack([h[:, ~own].conj().T, np.eye(len(h))]), mode="r"))
        bounds.append(np.linalg.norm(np.linalg.solve(root.conj().T, h[:, own]), 2) ** 2)
    return float(max(bounds))
