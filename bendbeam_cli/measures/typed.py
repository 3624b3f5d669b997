"""The tuned parameters of a scenario's own beams, with their names and units as typed."""

from collections.abc import Mapping

import numpy as np

from bendbeam_cli.measures.measurement import Measurement, Records
from bendbeam_cli.measures.settings import DeviceSettings
from bendbeam_cli.reading.typed_units import from_si
from bendbeam_cli.scenario.model import spellings_of
from bendbeam_cli.scenes.provider import SceneProvider


def tuned_as_typed(measured: Measurement, scenes: SceneProvider) -> Records:
    scenario, spellings = scenes.scenario, spellings_of(scenes.scenario)
    for beam in measured.beams:
        keys, found = scenario.beams.get(beam.name), beam.design.parameters
        if keys is None or "tuned" not in found:
            continue
        typed = {name: spellings.parameter(beam.name, name) for name in found["parameter_names"]}
        if not keys.units and list(typed) == list(typed.values()):
            continue
        units = {typed[name]: unit for name, unit in keys.units.items() if name in typed}
        lines = []
        for row in np.atleast_2d(found["parameter_values"]):
            values = dict(zip(typed.values(), row, strict=True))
            lines.append(_in_words(values, units, scenario.wavelength))
        yield beam.name, DeviceSettings(tuned_as_typed="; ".join(lines))


def _in_words(values: Mapping[str, float], units: Mapping[str, str], wavelength: float) -> str:
    parts = []
    for name, value in values.items():
        if name in units:
            parts.append(f"{name} = {from_si(value, units[name], wavelength):.5g} {units[name]}")
        else:
            parts.append(f"{name} = {value:.5g}")
    return ", ".join(parts)
