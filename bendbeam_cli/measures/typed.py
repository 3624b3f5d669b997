"""The tuned parameters of a scenario's own beams, in the units that their ranges were typed in."""

from collections.abc import Mapping

import numpy as np

from bendbeam_cli.measures.measurement import Measurement, Records
from bendbeam_cli.measures.settings import DeviceSettings
from bendbeam_cli.reading.typed_units import from_si
from bendbeam_cli.scenes.provider import SceneProvider


def tuned_as_typed(measured: Measurement, scenes: SceneProvider) -> Records:
    scenario = scenes.scenario
    for beam in measured.beams:
        keys, found = scenario.beams.get(beam.name), beam.design.parameters
        if keys is None or not keys.units or "tuned" not in found:
            continue
        lines = []
        for row in np.atleast_2d(found["parameter_values"]):
            values = dict(zip(found["parameter_names"], row, strict=True))
            lines.append(_in_words(values, keys.units, scenario.wavelength))
        yield beam.name, DeviceSettings(tuned_as_typed="; ".join(lines))


def _in_words(values: Mapping[str, float], units: Mapping[str, str], wavelength: float) -> str:
    parts = []
    for name, value in values.items():
        if name in units:
            parts.append(f"{name} = {from_si(value, units[name], wavelength):.5g} {units[name]}")
        else:
            parts.append(f"{name} = {value:.5g}")
    return ", ".join(parts)
