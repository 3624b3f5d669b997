"""Runs a scenario, and holds each power that it reports to the reference.

A power must be within `TOLERANCE_DB` of the reference's for the same stored beam.

**Nulls.** Let all waves, from every element by every path, arrive in phase. A power that is
`NULL_DB` under that one is a null, and may be reported as anything up to that level.

**Warnings.** A warning excuses only its own cause, as the tables `WARNED_…` and `ADVICE` say.

**Forms.** Physical optics has several, none of them nearer to Maxwell's equations. They differ by a
few percent of the free wave, which shows in a shadow. A scene that agrees only with one of the
`OTHER_FORMS`, in all its powers at once, is counted apart.

**Refusals** are right, unless one says that no ray reaches a target which the reference lights.
"""

import re
import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

import bendbeam_cli as bendbeam
from tests.reference.direct import channel as direct
from tests.reference.direct import scene as effects
from tests.reference.direct.hardware import excitations

TOLERANCE_DB = 0.5
NULL_DB = {"ray": 40, "wave": 20}
# Under ray, a band is scanned at so many frequencies, and steps at its dips are halved so often.
SCANNED, ZOOMS = 257, 10
DIGITAL = ("dbf", "focus", "airy")
# What obstacles lack in the package, which warns of it.
LEFT_OUT = (effects.ECHO, effects.SLANT)
# What each other form of physical optics leaves out.
OTHER_FORMS = ((effects.BOTH_SIDES,), (effects.BOTH_SIDES, effects.TARGETS_ANGLE))


def hidden_by(scenario, warning, points):
    """Whether the obstacle that a `warning` names hides each point from some element."""
    obstacle = scenario["obstacles"][int(re.search(r"obstacles\.(\d+)", warning)[1])]
    bare = scenario | {"propagation": "ray", "walls": [], "obstacles": []}
    behind = direct.channel(bare | {"obstacles": [obstacle]}, points, left_out=[effects.ECHO])
    return ~np.isclose(behind, direct.channel(bare, points), atol=0).all(axis=0)


def lit_by_edges(scenario, warning, points):
    """Whether diffraction changes the channel to each point by over a tenth."""
    waves, rays = (
        direct.channel(scenario | {"propagation": model}, points, left_out=LEFT_OUT)
        for model in ("wave", "ray")
    )
    return np.linalg.norm(waves - rays, axis=0) > 0.1 * np.linalg.norm(waves, axis=0)


# A warning's words, and the effect that the reference may then leave out.
WARNED_EFFECTS = {"meet the walls at other angles": effects.TURNED}
# The words of the warning that stands for that effect, or for `POINT_SOURCES` besides.
SIMPLIFIED = "followed round the rims"
WARNED_EFFECTS[SIMPLIFIED] = effects.TURNED
# The same for what obstacles lack by their definition. These cast no doubt on a model.
WARNED_OBSTACLES = {"reflects nothing here": effects.ECHO, "met it squarely": effects.SLANT}
# A warning's words, and which targets it is about. No power is right or wrong at those.
WARNED_PLACES = {"waves pass it at": hidden_by, "turn so sharply": lit_by_edges}
OF_RIMS = (
    "theories of diffraction differ",
    "transmits differently",
    "grazing an angle",
    "wavelengths wide",
    "of another face",
    "more rims",
)
WARNED_PLACES |= dict.fromkeys(OF_RIMS, lit_by_edges)
# A warning's words, and the keys that follow its advice. With those, the scene must be right.
ADVICE = {"too sharply for the grid": {"diffraction": {"refinement": 2}}}


@dataclass(frozen=True)
class Verdict:
    outcome: str
    """One of the audit's `OUTCOMES`."""
    error_db: float = 0.0
    """The greatest that remains unexplained."""
    detail: str = ""
    """Which power has that error, or why the scene was refused."""
    warnings: tuple = ()

    @property
    def is_doubted(self):
        """Whether it has a warning that could excuse an error, needed or not."""
        doubts = [*WARNED_EFFECTS, *WARNED_PLACES, *ADVICE]
        return any(words in one for one in self.warnings for words in doubts)


def db(power):
    return 10 * np.log10(np.maximum(power, 1e-40))


def run(scenario):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bendbeam.BendbeamWarning)
        return bendbeam.run(scenario)


def judged(scenario):
    try:
        result = run(scenario)
    except bendbeam.InputError as error:
        is_false = "no ray reaches it" in str(error) and is_lit_throughout(scenario)
        return Verdict("wrong" if is_false else "refused", detail=str(error))
    said = tuple(result.warnings)
    causes = WARNED_EFFECTS | WARNED_OBSTACLES
    warned = [effect for words, effect in causes.items() if any(words in w for w in said)]
    forms = OTHER_FORMS if direct.has_directions(scenario) else ()
    trials = [
        ("agrees", (), ()),
        *(("agrees with another form", form, ()) for form in forms),
        ("excused by a warning", warned, said),
    ]
    if any(SIMPLIFIED in one for one in said):
        trials.append(("excused by a warning", [*warned, effects.POINT_SOURCES], said))
    for outcome, left_out, heeded in trials:
        errors = errors_db(scenario, result, left_out, heeded)
        worst = max(errors, key=errors.get)
        if errors[worst] <= TOLERANCE_DB:
            return Verdict(outcome, errors[worst], worst, said)
    for words, keys in ADVICE.items():
        if any(words in one for one in said) and not keys.keys() & scenario.keys():
            again = judged(scenario | keys)
            if again.outcome not in ("wrong", "refused"):
                return replace(again, outcome="excused by a warning", warnings=said)
    return Verdict("wrong", errors[worst], worst, said)


def is_lit_throughout(scenario):
    """Whether a ray reaches each user, and every place along the path."""
    if has_a_range(scenario):
        points = along_the_range(scenario, np.linspace(0, 1, 2000))
    elif path := scenario.get("trajectory"):
        points = direct.targets_of(scenario | {"trajectory": path | {"samples": 500}})
    else:
        points = direct.targets_of(scenario)
    outputs = direct.outputs_by_path(scenario, points, direct.frequencies_of(scenario), LEFT_OUT)
    return outputs.any(axis=(0, 1, 2, 4)).all()


def errors_db(scenario, result, left_out=(), heeded=()):
    """By how much each reported power lies outside its right range, given the `heeded` warnings."""
    if has_a_range(scenario):
        return errors_along_a_range(scenario, result, left_out)
    points, frequencies = direct.targets_of(scenario), direct.frequencies_of(scenario)
    np.testing.assert_allclose(result.points, points, atol=1e-12)
    excused = np.zeros(len(points), dtype=bool)
    for words, is_about in WARNED_PLACES.items():
        for warning in (one for one in heeded if words in one):
            excused |= is_about(scenario, warning, points)
    outputs = direct.outputs_by_path(scenario, points, frequencies, left_out)
    scan = None
    if "band" in scenario and scenario.get("propagation", "ray") == "ray":
        scan = scanned(scenario, result, left_out)
    users, errors = len(scenario["users"]), {}
    for name, beam in result.schemes.items():
        right = right_range(scenario, name, beam, outputs, frequencies)
        right[0][:, excused], right[1][:, excused] = -np.inf, np.inf
        weakest, claims = right.min(axis=1), {}
        if scan is not None:
            over_band = right_range(scenario, name, beam, *scan).min(axis=1)
            claims["band_min_power_db"] = beam.band_min_power_db, over_band.min(axis=1)
            if "subcarriers" not in scenario["band"]:
                weakest = over_band
        claims |= {
            "power": (db(beam.power), weakest),
            "user_power": (db(beam.user_power), weakest[:, -users:]),
            "user_power_db": (beam.user_power_db, weakest[:, -users:].min(axis=1)),
            "min_power_db": (beam.min_power_db, weakest.min(axis=1)),
        }
        if len(frequencies) > 1:
            claims["band_power"] = db(beam.band_power), right
        errors |= {f"{name}.{key}": outside(*claim) for key, claim in claims.items()}
    return errors


def has_a_range(scenario):
    return any(isinstance(at, list) for user in scenario["users"] for at in user.values())


def along_the_range(scenario, shares):
    """(M, 3): places from one end to the other of the scenario's one user."""
    (user,) = scenario["users"]
    first, last = np.array([np.broadcast_to(user.get(axis, 0.0), 2) for axis in "xyz"]).T
    return first + np.outer(shares, last - first)


def errors_along_a_range(scenario, result, left_out):
    """The least power is held to a scan, which is repeated ever closer round its deepest dips."""
    frequencies = direct.frequencies_of(scenario)
    shares, step = np.linspace(0, 1, SCANNED, retstep=True)
    least = dict.fromkeys(result.schemes, np.inf)
    for _ in range(3):
        points, deepest = along_the_range(scenario, shares), []
        outputs = direct.outputs_by_path(scenario, points, frequencies, left_out)
        for name, beam in result.schemes.items():
            right = right_range(scenario, name, beam, outputs, frequencies).min(axis=1)
            least[name] = np.minimum(least[name], right.min(axis=1))
            dips = np.flatnonzero(right[1] == minimum_filter1d(right[1], 3))
            deepest += list(shares[dips[np.argsort(right[1, dips])[:4]]])
        shares = np.unique(np.add.outer(deepest, np.linspace(-step, step, 17)).clip(0, 1))
        step /= 8
    return {
        f"{name}.min_power_db": outside(beam.min_power_db, least[name])
        for name, beam in result.schemes.items()
    }


def scanned(scenario, result, left_out):
    """The reference's outputs and their frequencies: evenly across the band, and then ever closer
    round the deep dips of each beam at each target."""
    points, frequencies = direct.targets_of(scenario), direct.frequencies_of(scenario, SCANNED)
    outputs = direct.outputs_by_path(scenario, points, frequencies, left_out)
    for _ in range(ZOOMS):
        ranges = [
            right_range(scenario, *one, outputs, frequencies) for one in result.schemes.items()
        ]
        levels = np.hstack([high for _, high in ranges])
        is_dip = (levels == minimum_filter1d(levels, 3, axis=0)) & (levels < levels.min(axis=0) + 6)
        is_dip &= maximum_filter1d(levels, 3, axis=0) > levels + 0.05
        dips = is_dip.any(axis=1)
        between = ((frequencies[:-1] + frequencies[1:]) / 2)[dips[:-1] | dips[1:]]
        if not len(between):
            break
        more = direct.outputs_by_path(scenario, points, between, left_out)
        frequencies, order = np.unique(np.append(frequencies, between), return_index=True)
        outputs = np.concatenate([outputs, more], axis=1)[:, order]
    return outputs, frequencies


def right_range(scenario, name, beam, outputs, frequencies):
    """(2, F, M): the least and the greatest right power, in dB. They differ only in a null."""
    controls = {"analog": name not in DIGITAL, "delays": beam.delays, "thickness": beam.thickness}
    sent = excitations(scenario, frequencies, beam.weights, **controls)
    power = db(direct.power(outputs, sent))
    in_phase = db(direct.power(np.abs(outputs), np.abs(sent)))
    null = in_phase - NULL_DB[scenario.get("propagation", "ray")]
    return np.array([np.where(power > null, power, -np.inf), np.maximum(power, null)])


def outside(claimed_db, right):
    claimed_db = np.maximum(claimed_db, db(0))
    assert not np.isnan(claimed_db).any()
    return float(np.max(np.maximum(claimed_db - right[1], right[0] - claimed_db).clip(0)))
