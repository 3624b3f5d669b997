"""Scalar diffraction by thin screens, on a path that is unfolded in the walls.

Just behind a plane of screens the field is the arriving one times T, which is 1 where the plane is
open. From there on it is the first Rayleigh-Sommerfeld integral over that whole plane:

    u(P) = ∬ T·u·K dx dy,    K = (z/s)·(1/s − jk)·exp(jks)/(2πs)

for a point P that lies z behind the plane and s from the node. All planes share one even lattice.
"""

import itertools
from dataclasses import replace

import numpy as np
import shapely
from numpy.polynomial.legendre import leggauss
from scipy.signal import fftconvolve
from scipy.special import erfc, sici

from tests.reference.direct.rays import carried, through_screen
from tests.reference.direct.scene import FAR, POINT_SOURCES, TURNED, box, middle_of
from tests.reference.direct.surfaces import LIGHT, dot, is_metal, unit

# The plane fades out, as an erfc, over so many of its own widths.
FADE = 8
# The walls' coefficient is computed at every so many nodes.
COARSE = 6
# Its jumps are smoothed over so many nodes of the usual lattice: 1.5 wavelengths or more.
SMOOTHING = 6


def sequences(walls, most):
    """One sequence of up to `most` walls for each distinct mirror image, the shortest first."""
    found = {}
    for count in range(most + 1):
        for mirrors in itertools.product(walls, repeat=count):
            image = imaged(np.array([0.123, 0.456, 0.789]), mirrors)
            found.setdefault(tuple(image.round(9)), mirrors)
    return list(found.values())


def imaged(points, mirrors):
    """As seen by way of the `mirrors`, which are in the order in which a wave meets them."""
    for mirror in reversed(mirrors):
        points = mirror.image(points)
    return points


def screens_seen(scene, most):
    """The screens, cut at the walls, and their images by up to `most` reflections."""
    low, high = np.full(3, -FAR), np.full(3, FAR)
    for wall in scene.walls:
        low = np.where(wall.normal > 0, wall.point, low)
        high = np.where(wall.normal < 0, wall.point, high)
    room = shapely.box(*low[:2], *high[:2])
    for screen, mirrors in itertools.product(scene.screens, sequences(scene.walls, most)):
        if screen.z < high[2] and (inside := screen.outline & room).area:
            solid = shapely.force_3d(inside, screen.z)
            seen = shapely.transform(solid, lambda xyz, m=mirrors: imaged(xyz, m), include_z=True)
            z = shapely.get_coordinates(seen, include_z=True)[0, 2]
            yield replace(screen, outline=shapely.force_2d(seen), z=round(z, 12))


def diffracted(scene, target, frequency, reflections, aperture=None, fineness=1.0):
    """h (N,) to the image `target` of a path with so many `reflections`. If the path is an echo,
    `aperture` is the screen that it comes off. `fineness` refines and widens the lattice."""
    wavelength, k = LIGHT / frequency, scene.wavenumber(frequency)
    near, screens = (
        [screen for screen in screens_seen(scene, reflections + more) if screen.z < target[2]]
        for more in (1, 3)
    )
    apertures = [aperture] if aperture else []
    depths = sorted({screen.z for screen in screens + apertures})
    open_room = replace(scene, screens=())
    straight = carried(open_room, [scene.elements, target], frequency)[0][:, 0]
    indices = np.arange(len(scene.elements))
    if not depths:
        return straight * scene.radiated(indices, target, frequency)[:, 0]
    x, y, fade = lattice(scene.elements, target, near + apertures, depths, wavelength, fineness)
    area = (x[1] - x[0]) * (y[1] - y[0])

    # Backwards from the target: what it hears of a unit field at each node of each plane.
    heard = kernel(target[0] - x, target[1] - y, target[2] - depths[-1], k)
    # A wall's coefficient jumps at its line in the plane. If that line is open, the jump would send
    # a false wave. So the open plane keeps the straight way's, and only the shadow has its own.
    is_open = len(depths) == 1 and not aperture and has_open_lines(scene, depths[0])
    unturned = heard * area * fade * is_open
    for depth, earlier in itertools.pairwise([*reversed(depths), None]):
        if aperture and depth == aperture.z:
            heard *= cover(aperture.outline, x, y)
        heard *= area * fade * mask(scene, [s for s in screens if s.z == depth], x, y, frequency)
        if earlier:
            across, up = (np.append(own[0] - own[:0:-1], own - own[0]) for own in (x, y))
            heard = fftconvolve(kernel(across, up, depth - earlier, k), heard, mode="valid")

    nodes, channel = nodes_of(x, y, depths[0]), []
    for index, element in enumerate(scene.elements):
        coefficient = straight[index]
        if scene.walls and TURNED not in scene.left_out:
            coefficient = by_walls(open_room, element, nodes, target, frequency, fineness)
        waves = scene.radiated(index, nodes, frequency)[..., 0]
        if POINT_SOURCES in scene.left_out:
            waves = waves * for_a_line_source(element, nodes, target)
        channel.append(
            np.sum(waves * (coefficient * (heard - unturned) + straight[index] * unturned))
        )
    return np.array(channel)


def has_open_lines(scene, depth):
    """Whether a wall that is no perfect mirror cuts the plane at this `depth`, and no screen there
    touches a wall."""
    outlines = [screen.outline for screen in screens_seen(scene, 1) if screen.z == depth]
    corners = shapely.get_coordinates(shapely.force_3d(outlines, depth), include_z=True)
    sides = [wall for wall in scene.walls if not wall.normal[2]]
    are_perfect = all(is_metal(wall.keys) and "roughness" not in wall.keys for wall in sides)
    return not are_perfect and all(np.abs(wall.height(corners)).min() > 1e-9 for wall in sides)


def for_a_line_source(element, nodes, target):
    """(y, x): a node's wave by Kirchhoff's integral for a line source, over that by `kernel`. It
    has the mean of the two legs' cosines, and a detour does not weaken it."""
    legs = np.array([nodes - element, target - nodes])
    lengths = np.linalg.norm(legs, axis=-1)
    arriving, leaving = legs[..., 2] / lengths
    stretch = lengths.sum(axis=0) / np.linalg.norm(target - element)
    return (arriving + leaving) / (2 * leaving) * np.sqrt(stretch)


def kernel(x, y, z, k):
    s = np.sqrt(x**2 + y[:, None] ** 2 + z**2)
    return z / s * (1 / s - 1j * k) * np.exp(1j * k * s) / (2 * np.pi * s)


def nodes_of(x, y, z):
    return np.stack(np.broadcast_arrays(x, y[:, None], z), axis=-1)


def lattice(elements, target, screens, depths, wavelength, fineness):
    """x, y and a window (y, x). The window is 1 over both ends of the way and over every edge, and
    falls too gently to diffract. There are two nodes to each cycle of the steepest waves."""
    ends = np.vstack([elements, target])
    gaps = np.diff([elements[:, 2].max(), *depths, target[2]])
    length, shares = np.linalg.norm(target - middle_of(elements)), np.array(depths) / target[2]
    fresnel_radius = np.sqrt(wavelength * length * np.max(shares * (1 - shares)))
    width = max(fresnel_radius / 2, wavelength) * fineness
    # Screens that meet their own images in a wall have no edge there.
    joined = [shapely.union_all([s.outline for s in screens if s.keys is o.keys]) for o in screens]
    corners = shapely.get_coordinates(shapely.simplify(shapely.buffer(joined, 1e-9), 1e-7))
    axes, windows = [], []
    for axis in (0, 1):
        places = np.append(ends[:, axis], corners[np.abs(corners[:, axis]) < FAR / 2, axis])
        low, high = places.min() - width, places.max() + width
        reach = high - low + FADE * width
        pitch = wavelength / 4 * np.hypot(reach, gaps.min()) / reach / fineness
        nodes = np.arange(low - FADE * width, high + FADE * width, pitch)
        axes.append(nodes)
        windows.append(erfc(np.maximum(low - nodes, nodes - high) / width - FADE / 2) / 2)
    return *axes, np.outer(windows[1], windows[0])


def mask(scene, screens, x, y, frequency):
    """T (y, x) of the screens in one plane: the product of 1 − (1 − t)·cover, multiplied out."""
    terms = [(box([-FAR, FAR], [-FAR, FAR]), 1.0)]
    for screen in screens:
        through = 10 ** (-screen.keys.get("loss", np.inf) / 20)
        if "thickness" in screen.keys:
            direction = unit(nodes_of(x, y, screen.z) - middle_of(scene.elements))
            sent = scene.polarisations(direction)[0]
            through = dot(sent, through_screen(scene, screen, sent, direction, frequency))[..., 0]
        overlaps = [(region & screen.outline, factor) for region, factor in terms]
        terms += [(region, factor * (through - 1)) for region, factor in overlaps if region.area]
    return 1 + sum(factor * cover(region, x, y) for region, factor in terms[1:])


def cover(region, x, y):
    """(y, x): each node's share in an integral over the `region`, from about 0 outside to 1 inside.

    The integrand is the sum of its samples times sincs, so a node's share is the integral of its
    sinc over the region. Green's theorem turns that into ∮ Si(x)·sinc(y) dy round the outline.
    """
    dx, dy = x[1] - x[0], y[1] - y[0]
    region = shapely.segmentize(region & box(x[[0, -1]], y[[0, -1]]), 2 * min(dx, dy))
    along, weights = leggauss(4)
    shares = np.zeros((len(y), len(x)))
    for part in shapely.get_parts(region):
        for number, ring in enumerate(shapely.get_rings(part)):
            corners = shapely.get_coordinates(ring)
            sides = np.diff(corners, axis=0)
            starts, sides = corners[:-1][sides[:, 1] != 0], sides[sides[:, 1] != 0]
            places = (starts[:, None] + sides[:, None] * (1 + along[:, None]) / 2).reshape(-1, 2)
            rises = np.outer(sides[:, 1], weights / 2).ravel()
            sincs = np.sinc((places[:, 1] - y[:, None]) / dy) * rises / dy
            sine_integrals = sici(np.pi * (places[:, :1] - x) / dx)[0] / np.pi
            is_hole = number > 0
            shares += (1 if ring.is_ccw != is_hole else -1) * sincs @ sine_integrals
    return shares


def by_walls(room, element, nodes, target, frequency, fineness):
    """(y, x): the walls' coefficient on the way through each node of the first plane.

    It jumps where the plane meets a wall. That line is no edge, so the jump is smoothed.
    """
    coarse = carried(room, [element, nodes[::COARSE, ::COARSE], target], frequency)[0][..., 0]
    smoothing = []
    for count in nodes.shape[:2]:
        steps = np.arange(count)
        bell = np.exp(-(((steps[:, None] - steps[::COARSE]) / (SMOOTHING * fineness)) ** 2) / 2)
        smoothing.append(bell / bell.sum(axis=1, keepdims=True))
    return smoothing[0] @ coarse @ smoothing[1].T
