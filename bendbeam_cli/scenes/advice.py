"""Whether a scene would take what a message advises."""

import numpy as np

from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.models.catalogue import RAYS
from bendbeam_cli.scenes.scene import Scene

# A user's range is tried at so many places along each of its axes.
PLACES = 7


def rays_would_serve(scene: Scene, rays: Channel | None = None) -> bool:
    """Whether a ray reaches each target, as `propagation: ray` demands. `rays` is the channel
    that the advice leads to; by default, that of the scene as it is."""
    places = [scene.path_outline]
    for low, high in scene.user_bounds:
        axes = [np.unique(axis) for axis in np.linspace(low, high, PLACES).T]
        places.append(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3))
    rays = rays or scene.band(RAYS).carrier
    return bool(rays.visible(np.vstack(places), scene.receiver.antenna).all())
