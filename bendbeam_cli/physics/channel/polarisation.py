"""By how much a beam's power would change under the other polarisation."""

from collections.abc import Callable
from dataclasses import replace

from bendbeam_cli.ndarrays import db
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.geometry.shape import Layout
from bendbeam_cli.physics.limits.catalogue import limits_of
from bendbeam_cli.physics.models.domain import SharedSolutions
from bendbeam_cli.physics.models.full import Full
from bendbeam_cli.physics.models.propagation import Propagation
from bendbeam_cli.physics.models.wave import Wave

# The exact model is tried only if it takes no more than about so many seconds.
QUICK = 0.5

WeakestPower = Callable[[Channel], float]


def polarisation_effect_db(channel: Channel, weakest_power: WeakestPower) -> float:
    """The change in `weakest_power`, in dB, from E along y to E in the x–z plane.

    It is the exact model's where that is quick. Otherwise it is the greater of two effects that
    are cheap to find: that on a rectangle's side, and that on the circles alone.
    """
    model = channel.model
    if "polarisation" not in limits_of(model).keys_used:
        return 0.0
    exact = _effect(model, Full, model.layout, weakest_power)
    if exact is not None:
        return exact
    effects = []
    if any(obstacle.kind == "rectangle" for obstacle in model.layout):
        effects.append(_effect(model, Wave, model.layout, weakest_power))
    circles = tuple(obstacle for obstacle in model.layout if obstacle.kind == "circle")
    if circles:
        effects.append(_effect(model, Full, circles, weakest_power))
    return max(filter(None, effects), key=abs, default=0.0)


def _effect(
    model: Propagation, kind: type[Propagation], layout: Layout, weakest_power: WeakestPower
) -> float | None:
    """The same change under the model `kind`, among `layout`. None if that model is no use."""
    powers = []
    for polarisation in ("y", "x"):
        domain = replace(model.domain, polarisation=polarisation, solutions=SharedSolutions())
        trial = kind(model.free, layout, domain)
        if (kind, layout, polarisation) == (type(model), model.layout, model.domain.polarisation):
            trial = model  # which has been solved already
        if any(remark.error for remark in limits_of(trial).of_obstacles()):
            return None
        if any(limits_of(trial).of_size()) or (kind is Full and trial.cost.seconds > QUICK):
            return None
        powers.append(weakest_power(Channel.direct(trial)))
    along_y, in_plane = powers
    return float(db(in_plane) - db(along_y)) if along_y and in_plane else None
