"""A user's matrix that is valid, but does not look like a channel."""

from collections.abc import Iterator

import numpy as np

from bendbeam_cli.ndarrays import db, evenly
from bendbeam_cli.solver import Columns

# There are far fewer elements than targets at this ratio for a small array, and at this for any.
FEW_ELEMENTS, SMALL_RATIO, ANY_RATIO = 16, 4, 50
# The wavefront is concave if this share of its bends are, each by more than rounding in radians.
CONCAVE, LEAST_BEND, SOUNDED = 0.9, 1e-5, 64


def matrix_warnings(columns: Columns, convention: str) -> Iterator[str]:
    """`columns` are in the paper's convention, whichever was given."""
    matrix, elements, targets = columns.matrix, columns.elements, columns.targets
    if not matrix.imag.any():
        if columns.group == 2:
            yield (
                "is real, with a last axis of 2. If that holds the real and imaginary parts, "
                "save H[..., 0] + 1j * H[..., 1]"
            )
        elif (matrix.real < 0).all():
            yield (
                "is real and negative, like levels in dB. A channel needs complex amplitudes, "
                "with their phases"
            )
        else:
            yield "holds only real numbers. A channel is complex; were its phases lost?"
    if (gain := columns.gains.max()) > 1 + 1e-9:
        yield (
            f"has a gain over 1 ({db(gain):+.1f} dB), which no passive channel has. The powers "
            f"are on the matrix's own scale"
        )
    if (
        targets >= elements * (SMALL_RATIO if elements <= FEW_ELEMENTS else ANY_RATIO)
        and elements > 1
    ):
        yield (
            f"has {elements} elements for {targets:,} targets. If the elements are its columns, "
            f"add --transpose"
        )
    # Along a line of elements, the distance to any point is convex.
    some = evenly(matrix.T, SOUNDED)
    bends = np.angle(
        np.sign(some[:, 2:]) * np.sign(some[:, :-2]) * np.sign(some[:, 1:-1]).conj() ** 2
    )
    if elements >= 8 and np.mean(bends < -LEAST_BEND) >= CONCAVE:
        other = "engineering" if convention == "paper" else "paper"
        yield (
            f"has wavefronts that bend the wrong way for the {convention} convention, so the "
            f"weights would diverge. Is --convention {other} meant?"
        )
