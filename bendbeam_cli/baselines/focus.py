"""Focusing on the user."""

import numpy as np

from bendbeam_cli.baselines.setting import Setting
from bendbeam_cli.ndarrays import Complex


def focus(setting: Setting) -> Complex:
    """h/‖h‖ at the user: the most power that any beam can deliver there."""
    user = setting.channel.matrix(setting.curve.samples(1))[:, 0]
    return np.asarray(user / np.linalg.norm(user))
