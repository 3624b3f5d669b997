"""A link's signal-to-noise ratio, along the path and at the users."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from bendbeam_cli.plots import curves, users
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Beam, Run


def recipes(run: Run, styles: LineStyles) -> Iterator[tuple[str, Callable[[], Figure] | str]]:
    budgets = [
        (beam.user_power_db, beam.user_snr_db, beam.user_rx_dbm, beam.spillover_db or 0.0)
        for beam in run.schemes.values()
        if beam.user_snr_db is not None and beam.user_rx_dbm is not None
    ]
    if not budgets:
        return
    # But for spillover, the budget adds the same dB to every power, so one user's figures give it.
    power, snr, received, spillover = max(budgets)
    if not np.isfinite(power):
        yield "snr", "a user gets no power from any scheme"
        return
    run, has_path = _raised(run, snr - power - spillover), run.path_points is not None
    if has_path:
        yield "snr", partial(_path_figure, run, styles, received - snr)
    if run.users is not None:
        label = "Weakest SNR (dB)" if np.ptp(run.users, axis=1).any() else "SNR (dB)"
        yield "snr_users" if has_path else "snr", partial(users.users_figure, run, styles, label)


def _path_figure(run: Run, styles: LineStyles, noise_dbm: float) -> Figure:
    figure = curves.power_figure(run.name, [run], [""], styles, "SNR (dB)")
    right = figure.axes[0].secondary_yaxis(
        "right", functions=(lambda snr: np.add(snr, noise_dbm), lambda p: np.subtract(p, noise_dbm))
    )
    right.set_ylabel("Received power (dBm)")
    return figure


def _raised(run: Run, gain_db: float) -> Run:
    """The run with the powers that these figures draw turned into ratios to the noise."""

    def raised(beam: Beam) -> Beam:
        gain = 10 ** ((own_db := gain_db + (beam.spillover_db or 0)) / 10)
        return replace(
            beam,
            power=beam.power * gain,
            path_power=None if beam.path_power is None else beam.path_power * gain,
            user_power=None if beam.user_power is None else beam.user_power * gain,
            upper_bound_db=None if beam.upper_bound_db is None else beam.upper_bound_db + own_db,
        )

    return replace(
        run,
        schemes={name: raised(beam) for name, beam in run.schemes.items()},
        user_limits=None if run.user_limits is None else run.user_limits * 10 ** (gain_db / 10),
    )
