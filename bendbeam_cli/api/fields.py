"""A scenario's channel, and a result's field at any points."""

# So that `help` shows the short names of the types.
from __future__ import annotations

import os

from numpy.typing import ArrayLike

from bendbeam_cli.api.arguments import one_result, scenario_of, warn_caller
from bendbeam_cli.channel_matrix import channel_at, channel_of
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.probing import checked_points, fields_of, scene_result
from bendbeam_cli.results import Run
from bendbeam_cli.scenario.load import Source


def channel(
    scenario: Source = None, *, points: ArrayLike | None = None, feed: bool = False
) -> Complex:
    """Compute a scenario's channel matrix H, for which the received power is |ωᴴh|².

    Parameters
    ----------
    scenario : Scenario, path or mapping, optional
        Anything that `load_scenario` takes. By default the paper's scenario.
    points : array_like, shape (P, 3), optional
        Any places in the scene, in metres, in place of the scenario's targets. H is then (N, P): of
        the nominal scene, at the carrier, and to an isotropic point. It is zero behind a wall, in
        an obstacle or a board, and on an element.
    feed : bool
        Give H as the phase shifters see it, with any feed and fixed amplitudes multiplied in.

    Returns
    -------
    ndarray of complex, shape (N, M), or (N, M, K) for adaptive receivers of K elements
        The amplitude gain from each element to each target, without a unit. The targets are the
        path's samples, then the users' positions. With a band they are repeated for each
        subcarrier, the points changing fastest; and all that for each uncertain scene.

    Examples
    --------
    >>> bendbeam.channel("configs/parabola_b0008.yaml").shape
    (400, 200)
    >>> bendbeam.channel("configs/parabola_b0008.yaml", points=[[0, 0, 5], [0.1, 0, 5]]).shape
    (400, 2)
    """
    monitor = Monitor()
    if points is None:
        matrix = channel_of(scenario_of(scenario), monitor, feed=feed)
    else:
        matrix = channel_at(scenario_of(scenario), checked_points(points), monitor, feed=feed)
    warn_caller(monitor.warnings)
    return matrix


def field(result: Run | str | os.PathLike[str], points: ArrayLike) -> dict[str, Complex]:
    """Compute each scheme's complex field ωᴴh at any points, whose power is |ωᴴh|².

    It is that of the nominal scene, at the carrier and at an isotropic point. Waves go as
    exp(+jkd), so a network analyser reads its conjugate. The points are worked in blocks, and the
    whole channel is never held.

    Parameters
    ----------
    result : Run or path
        That of a scenario.
    points : array_like, shape (P, 3)
        x, y and z in the scene, in metres.

    Returns
    -------
    dict of str to ndarray of complex
        For each scheme's name, the shape (P,); or (K, P) for a codebook or for K streams.

    Warns
    -----
    BendbeamWarning
        Of points behind a wall, in an obstacle or a board, or on an element, where the field is
        taken to be zero; and of points at which the model is doubtful.

    Examples
    --------
    >>> result = bendbeam.run("configs/parabola_b0008.yaml")
    >>> fields = bendbeam.field(result, [[0, 0, 5], [0.1, 0, 5]])
    >>> (abs(fields["abf"]) ** 2).shape
    (2,)
    """
    monitor = Monitor()
    fields = fields_of(scene_result(one_result(result, "field")), checked_points(points), monitor)
    warn_caller(monitor.warnings)
    return fields
