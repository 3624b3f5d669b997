"""Focusing on the user."""

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex


def focus(inputs: BaselineInputs) -> Complex:
    """h/‖h‖ at the user: the most power that any beam can deliver there. For an adaptive receiver
    that is the leading singular vector of its columns."""
    user = inputs.at_aim()
    if not user.any():
        raise NotApplicable("nothing reaches the mean of the users' positions; try focus_blind")
    own_phasors = inputs.channel.calibration.phasors
    if own_phasors is not None:  # the device will correct for them, and this channel has already
        user = user * own_phasors[:, None]
    if user.shape[1] > 1:
        return np.asarray(np.linalg.svd(user, full_matrices=False)[0][:, 0])
    return np.asarray(user[:, 0] / np.linalg.norm(user[:, 0]))


def focus_blind(inputs: BaselineInputs) -> Complex:
    """exp(j·arg h)/√N for the free-space channel to the user."""
    free = inputs.channel.free
    user = free.matrix(inputs.aim[None])[:, 0]
    return np.asarray(np.exp(1j * np.angle(user)) / np.sqrt(len(user)))
