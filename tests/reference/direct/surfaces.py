"""Plane waves at flat faces. `keys` are a wall's, a board's or a screen's. Vectors are (..., 3)."""

import numpy as np
from scipy.constants import c as LIGHT
from scipy.constants import epsilon_0

# ITU-R P.2040, from 110 to 330 GHz: the real part of ε, and c and d of σ = c·(f in GHz)^d in S/m.
MATERIALS = {
    "concrete": (5.17, 0.0145, 1.09),
    "glass": (6.5767, 0.0012, 1.4697),
    "plasterboard": (2.56, 0.0001, 1.7799),
    "wood": (1.82, 0.004, 1.0761),
}


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def dot(first, second):
    return np.einsum("...i,...i", first, second)[..., None]


def is_metal(keys):
    return keys.get("material", "metal") == "metal" and "loss" not in keys


def permittivity(material, frequency):
    if isinstance(material, dict):
        given = complex(material["permittivity"])
        return complex(given.real, abs(given.imag))
    assert np.all((frequency >= 110e9) & (frequency <= 330e9))
    real, c, d = MATERIALS[material]
    return real + 1j * c * (frequency / 1e9) ** d / (2 * np.pi * frequency * epsilon_0)


def interface(keys, cosine, frequency):
    """Fresnel's r for E across the plane of incidence (s) and within it (p), and the wavenumber
    along the normal inside the material."""
    cosine, frequency = np.broadcast_arrays(cosine, frequency)
    epsilon = permittivity(keys["material"], frequency)
    root = np.sqrt(epsilon - (1 - cosine**2))
    r_s = (cosine - root) / (cosine + root)
    r_p = (epsilon * cosine - root) / (epsilon * cosine + root)
    return np.array([r_s, r_p]), 2 * np.pi * frequency / LIGHT * root


def reflection(keys, cosine, frequency):
    """r_s and r_p of metal, a half space or a slab, with the loss by roughness."""
    k = 2 * np.pi * frequency / LIGHT
    specular = np.exp(-2 * (k * keys.get("roughness", 0) * cosine) ** 2)
    if keys.get("material") == "absorber":
        return 0 * specular, 0 * specular
    if is_metal(keys):
        return -specular, specular
    r, inside = interface(keys, cosine, frequency)
    if "thickness" in keys:
        round_trip = np.exp(2j * inside * keys["thickness"])
        r = r * (1 - round_trip) / (1 - r**2 * round_trip)
    return r * specular


def transmission(keys, cosine, frequency):
    """t_s and t_p of a screen, against the same depth of air."""
    if "thickness" not in keys or "is_in_a_wall" in keys:
        through = 10 ** (-keys.get("loss", np.inf) / 20)
        return through, through
    r, inside = interface(keys, cosine, frequency)
    one_way = np.exp(1j * inside * keys["thickness"])
    in_air = np.exp(2j * np.pi * frequency / LIGHT * cosine * keys["thickness"])
    return (1 - r**2) * one_way / (1 - (r * one_way) ** 2) / in_air


def scattered(field, before, after, normal, factors):
    """E after a face that turns the direction `before` into `after`. `factors` are for s and p."""
    s = np.cross(before, normal)
    head_on = np.linalg.norm(s, axis=-1, keepdims=True) < 1e-9
    s = unit(np.where(head_on, np.cross(normal, [0.3, 0.5, 0.7]), s))  # then any s will do
    p_before, p_after = np.cross(s, before), np.cross(s, after)
    return factors[0] * dot(field, s) * s + factors[1] * dot(field, p_before) * p_after
