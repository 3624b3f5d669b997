"""Whether a scene would take what a message advises."""

import numpy as np

from bendbeam_cli.physics.models.catalogue import RAYS
from bendbeam_cli.scenes.scene import Scene

# A user's range is tried at so many places along each of its axes.
PLACES = 7


def rays_would_serve(scene: Scene) -> bool:
    """Whether a ray reaches each target, as `propagation: ray` demands."""
    places = [scene.path_outline]
    for low, high in scene.user_bounds:
        axes = [np.unique(axis) for axis in np.linspace(low, high, PLACES).T]
        places.append(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3))
    rays = scene.band(RAYS).carrier
    return bool(rays.visible(np.vstack(places), scene.receiver.antenna).all())
