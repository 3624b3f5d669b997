"""The choice of the one polarisation that the scalar channel carries."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, db, squared
from bendbeam_cli.reading.patterns.samples import Part, Request, Samples

# Each pair holds all the power between them.
PAIRS = (
    ("x", "y"),
    ("copol", "cross"),
    ("horizontal", "vertical"),
    ("rhcp", "lhcp"),
    ("theta", "phi"),
)
LINEAR = ("x", "y", "copol", "cross", "horizontal", "vertical")
CIRCULAR = ("rhcp", "lhcp")
# In dB: a choice that leaves out more of the forward power is told.
MOST_DROPPED_DB = 1.0
# In degrees: a sample on the axis counts as one at this θ, so that it is not without weight.
LEAST_THETA = 1.0
KEY = "array.element.polarisation"


@dataclass(frozen=True)
class Choice:
    part: Part
    share: float
    """The part of all the file's power that it holds."""


def choose_polarisation(request: Request, samples: Samples) -> Choice:
    """Return the polarisation that was asked for, or else the one that the element radiates."""
    parts = _with_total(_with_derived(samples))
    solid_angles = np.maximum(
        np.abs(np.sin(np.radians(samples.theta))), np.sin(np.radians(LEAST_THETA))
    )
    is_forward = np.abs((samples.theta + 180) % 360 - 180) <= 90
    forward = {name: _power(one.field, solid_angles * is_forward) for name, one in parts.items()}
    dropped = {name: float(db(forward["total"]) - db(power)) for name, power in forward.items()}

    name = request.polarisation or _default(request, parts, dropped)
    if name not in parts:
        message = f"its columns give no {name} polarisation, only {', '.join(parts)}"
        remedy = "export Eθ and Eφ with their phases"
        raise request.fault(f"{message}; {remedy}, or change or remove {KEY}")
    if dropped[name] > MOST_DROPPED_DB:
        request.note(
            f"{parts[name].source} is used, which leaves out {dropped[name]:.1f} dB of the forward "
            f"power. {KEY} chooses among {', '.join(parts)}."
        )
    if {name, request.scene_polarisation} == {"x", "y"}:
        request.note(
            f"the element is polarised along {name}, but walls and obstacles take E to lie along "
            f"{request.scene_polarisation}. Set the scenario's own key polarisation to {name}."
        )
    share = _power(parts[name].field, solid_angles) / _power(parts["total"].field, solid_angles)
    return Choice(parts[name], share)


def _power(field: Complex, weights: Real) -> float:
    """Return the weighted power, which is never quite zero."""
    return float(squared(field) @ weights + np.finfo(float).tiny)


def _default(request: Request, parts: dict[str, Part], dropped: dict[str, float]) -> str:
    """Return the stronger linear part, or a circular one if that loses less and it matters."""

    paired = list(chain.from_iterable(_pairs_in(parts)))

    def strongest(names: tuple[str, ...]) -> str | None:
        candidates = [name for name in paired if name in names]
        return min(candidates, key=lambda name: dropped[name], default=None)

    linear, circular = strongest(LINEAR), strongest(CIRCULAR)
    if linear and dropped[linear] <= MOST_DROPPED_DB:
        if linear == "cross":
            request.note(f"{parts[linear].source} holds the power, so it is used; see {KEY}.")
        return linear
    if circular and dropped[circular] <= MOST_DROPPED_DB:
        loss = f", and a linear one would get {dropped[linear]:.1f} dB less" if linear else ""
        request.note(
            f"the element is circularly polarised, so {parts[circular].source} is used. The "
            f"receiver is taken to match it{loss}; set {KEY} to {circular} to confirm that."
        )
        return circular
    if linear:
        return linear
    if len({part.source for part in parts.values()}) > 1:
        request.note(
            f"{parts['total'].source} is used, as if the receiver matched the polarisation in "
            f"every direction. {KEY} chooses among {', '.join(parts)}."
        )
    return "total"


def _pairs_in(parts: dict[str, Part]) -> list[tuple[str, str]]:
    return [pair for pair in PAIRS if pair[0] in parts and pair[1] in parts]


def _with_derived(samples: Samples) -> dict[str, Part]:
    """Return the file's parts, and the linear and circular ones that follow from their phases.
    Those along x and y are by Ludwig's third definition, and the hands are the IEEE's."""
    parts = samples.parts
    phased = {name: part.field for name, part in parts.items() if part.phased}
    phi = np.zeros_like(samples.theta) if samples.phi is None else np.radians(samples.phi)
    if {"x", "y"} <= phased.keys():
        x, y = phased["x"], phased["y"]
    elif {"theta", "phi"} <= phased.keys():
        x = phased["theta"] * np.cos(phi) - phased["phi"] * np.sin(phi)
        y = phased["theta"] * np.sin(phi) + phased["phi"] * np.cos(phi)
    elif {"rhcp", "lhcp"} <= phased.keys():
        right, left = _on_fixed_axes(phased["rhcp"], phased["lhcp"], samples.theta, phi)
        x, y = (right + left) / np.sqrt(2), (right - left) / (1j * np.sqrt(2))
    else:
        return parts
    derived = {
        "x": Part(x, "the part along x"),
        "y": Part(y, "the part along y"),
        "rhcp": Part((x + 1j * y) / np.sqrt(2), "the right-hand part"),
        "lhcp": Part((x - 1j * y) / np.sqrt(2), "the left-hand part"),
    }
    return parts | derived


def _on_fixed_axes(right: Complex, left: Complex, theta: Real, phi: Real) -> list[Complex]:
    """Circular parts may be referred to the θ and φ axes, and their phase then winds once round
    the pole. Return them without that turn, since a field has one value on the axis."""
    from_axis = np.abs((theta + 180) % 360 - 180)
    innermost = from_axis == from_axis.min()
    unwound = [right * np.exp(1j * phi), left * np.exp(-1j * phi)]

    def agreement(pair: list[Complex]) -> float:
        return float(sum(abs(part[innermost].sum()) for part in pair))

    return max(unwound, [right, left], key=agreement)


def _with_total(parts: dict[str, Part]) -> dict[str, Part]:
    """Return the parts with their total, which has the phase of the strongest. If the file gives
    a total too, that sets the level of them all."""
    pairs = _pairs_in(parts)
    if not pairs:
        return {"total": next(iter(parts.values()))} | parts
    first, second = (parts[name] for name in pairs[0])
    magnitude = np.hypot(np.abs(first.field), np.abs(second.field))
    given = parts.get("total")
    if given and magnitude.any():
        factor = np.abs(given.field).max() / magnitude.max()
        parts = {name: replace(part, field=part.field * factor) for name, part in parts.items()}
    total = given or Part(magnitude + 0j, f"the sum of {first.source} and {second.source}", False)
    fixed = [parts[name].field for name in (*LINEAR, *CIRCULAR) if name in parts]
    if fixed and not total.phased:
        strongest = max(fixed, key=lambda field: squared(field).sum())
        total = replace(total, field=total.field * np.exp(1j * np.angle(strongest)))
    return parts | {"total": total}
