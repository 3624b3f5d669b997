"""What is done with readings from the bench: combining probes, and comparing a scan."""

# So that `help` shows the short names of the types.
from __future__ import annotations

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bendbeam_cli import combining
from bendbeam_cli.api.arguments import one_result, warn_caller
from bendbeam_cli.comparing import fitting
from bendbeam_cli.comparing.comparison import Comparison
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.probing import scene_result
from bendbeam_cli.reading.readings import read_readings
from bendbeam_cli.reading.scans import read_scan, scan_of
from bendbeam_cli.results import Run


def combine(
    result: Run | str | os.PathLike[str],
    readings: ArrayLike | str | os.PathLike[str],
    *,
    scheme: str | None = None,
    decision: str | None = None,
) -> Complex:
    """Make the best beam for measured readings of a codebook, as `bendbeam combine` does.

    Parameters
    ----------
    result : Run or path
        That of a scenario with `training`. The weights of its codebook are the probes.
    readings : array_like of complex, shape (K,), or path
        A network analyser's reading of each probe, Σ ω_n·h_n with h ∝ exp(−jkd), times any common
        complex factor. A path is that of a CSV with the headings that weights take.
    scheme : str, optional
        Whose probes were read, if the result has several codebooks.
    decision : {"combined", "least_squares"}, optional
        The second makes no use of the listed scenes. By default it is the first, unless the result
        was trained with the second.

    Returns
    -------
    ndarray of complex, shape (N,)
        Weights that the probes' hardware can take, and that `evaluate` reads.

    Raises
    ------
    InputError
        If the number of readings is wrong, or if they have no phase.

    Warns
    -----
    BendbeamWarning
        If the readings fit none of the listed scenes.

    Examples
    --------
    >>> keys = {"training.trials": 50, "uncertain": {"users.0.x": "-1cm:1cm:9"}, "scheme": "fan"}
    >>> result = bendbeam.run(bendbeam.load_scenario("configs/training.yaml", keys))
    >>> readings = result.schemes["fan"].trial_readings[0].conj()
    >>> bendbeam.combine(result, readings).shape
    (256,)
    """
    loaded = one_result(result, "combine")
    monitor, source, notes = Monitor(), "readings", list[str]()
    if isinstance(readings, str | os.PathLike):
        source = os.fspath(readings)
        readings, notes = read_readings(Path(readings), combining.probes_of(loaded, scheme))
    values = np.atleast_1d(np.array(readings, dtype=complex).squeeze())
    beam = combining.combine(loaded, scheme, values, source, monitor, decision)
    warn_caller([*notes, *monitor.warnings])
    return beam.state.weights


def compare(
    result: Run | str | os.PathLike[str],
    scan: ArrayLike | str | os.PathLike[str],
    *,
    shift: float | str | None = None,
    scheme: str | None = None,
    beam: int | None = None,
) -> Comparison:
    """Hold a beam against a measured scan, as `bendbeam compare` does. One gain is fitted.

    Parameters
    ----------
    result : Run or path
        That of a scenario.
    scan : path, or array_like of shape (P, 4)
        A CSV with `x`, `y`, `z`, and `power_db` or a reading's headings. A row of an array has a
        place in the scene, in metres, and then the power there, in dB on any scale.
    shift : float or str, optional
        Also fit an offset of at most this along each axis: in metres, or as in `"5mm"`.
    scheme : str, optional
        Whose beam was scanned. By default the first.
    beam : int, optional
        Which beam of a codebook, counted from 0; or which stream, if not all were sent.

    Returns
    -------
    Comparison
        With `gain_db`, `shift`, `correlation`, `rms_db` and `matches`. `figure()` draws it.

    Warns
    -----
    BendbeamWarning
        If they match poorly, if the shift ends at its limit, or if the scan seems to be mirrored.

    Examples
    --------
    >>> import numpy as np
    >>> result = bendbeam.run()
    >>> places = np.linspace([0, 0, 5], [0.05, 0, 5], 50)
    >>> level = 20 * np.log10(abs(bendbeam.field(result, places)["abf"]))
    >>> round(bendbeam.compare(result, np.column_stack([places, level + 7])).gain_db, 2)
    7.0
    """
    loaded, monitor = scene_result(one_result(result, "compare")), Monitor()
    if isinstance(scan, str | os.PathLike):
        measured = read_scan(Path(scan), loaded.carrier_frequency)
    else:
        measured = scan_of(scan)
    found = fitting.compare(loaded, measured, monitor, scheme=scheme, beam=beam, shift=shift)
    warn_caller(found.warnings)
    return found
