"""The fields of a `Beam` that hold an objective's score.

A measure finds each of these figures in one way, whatever the score is. A result keeps a power and
an SINR in different fields, so that neither is taken for the other.
"""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from bendbeam_cli.design.objective import Objective, Score

# By the figure, its field. The records that declare the fields say what each one holds. A figure
# that a score has no field for is not reported.
FIELDS: Mapping[Score, Mapping[str, str | None]] = {
    Score.POWER: {
        "in_band_db": "band_min_power_db",
        "nominal_db": "nominal_power_db",
        "by_scene": "scene_power",
        "worst_scene": "worst_scene",
        "scenes_mean_db": "mean_power_db",
        "scenes_median_db": "median_power_db",
        "between_scenes": "between_power",
        "between_scenes_db": "between_min_power_db",
        "by_trial": "tolerance_power",
        "trials_median_db": "tolerance_median_db",
        "trials_p5_db": "tolerance_p5_db",
    },
    Score.SINR: {
        "in_band_db": "band_min_sinr_db",
        "nominal_db": "nominal_sinr_db",
        "by_scene": "scene_sinr",
        "worst_scene": None,
        "scenes_mean_db": None,
        "scenes_median_db": None,
        "between_scenes": "between_sinr",
        "between_scenes_db": "between_sinr_db",
        "by_trial": "tolerance_sinr",
        "trials_median_db": "tolerance_sinr_median_db",
        "trials_p5_db": "tolerance_sinr_p5_db",
    },
}


def score_record(objective: Objective, **figures: object) -> SimpleNamespace:
    """A record of these figures of the least score, each in the objective's field for it."""
    fields = FIELDS[objective.score]
    named = {field: value for figure, value in figures.items() if (field := fields[figure])}
    return SimpleNamespace(**named)


def score_figure(objective: Objective, beam: object, figure: str) -> Any:
    """One such figure of a `Beam`, or None if it has none."""
    field = FIELDS[objective.score][figure]
    return getattr(beam, field) if field else None
