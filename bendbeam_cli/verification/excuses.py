"""The fields of one result that cannot be recomputed, each with the reason."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from bendbeam_cli.measures.bound import Bound
from bendbeam_cli.measures.link import LinkBudget
from bendbeam_cli.results import Beam, Result, Run
from bendbeam_cli.scenario.released import LINK, is_uncorrected
from bendbeam_cli.verification.corrections import lost_models
from bendbeam_cli.verification.restore import RestoredBeam

TUNED_PARAMETERS = ("airy_", "bessel_", "cone_", "parameter_", "tuned")


def excuses_of_result(result: Result, recomputed: Mapping[str, Any]) -> dict[str, str]:
    """Those that hold for the whole result, and for each of its beams."""
    if not isinstance(result, Run) or result.between_keys is None:
        return {}
    fewer_looks = len(result.between_keys) < len(recomputed.get("between_keys", ()))
    if fewer_looks and "time_limit" in result.scenario:
        names = [field.name for field in (*fields(result), *fields(Beam))]
        between = [name for name in names if "between" in name]
        return dict.fromkeys(between, "a time limit stopped the look between scenes")
    return {}


def excuses_of_beam(result: Result, restored: RestoredBeam) -> dict[str, str]:
    beam, design, provider = restored.beam, restored.design, restored.provider
    device, excuses = design.state.device, dict[str, str]()

    def excuse(names: Iterable[str], reason: str) -> None:
        excuses.update(dict.fromkeys(names, reason))

    if device.spillover and isinstance(result, Run) and is_uncorrected(result.scenario):
        excuse(_names(LinkBudget), LINK)
    if not device.keeps_phases:
        excuse(_names(Beam, TUNED_PARAMETERS), "a table of states does not keep the beam's phases")
    if beam.nominal_weights is not None and design.nominal is None:
        of_the_design = set(_names(Beam, "nominal")) - {"nominal_power_db"}
        excuse(of_the_design, "the file does not hold the delays of the nominal design")
    if beam.upper_bound_db is not None and design.proof is None:
        excuse(_names(Bound), "the bound is not confirmed")
    if beam.delays is not None and not provider.offsets.any() and restored.scheme is None:
        excuse(["delays", "longest_delay"], "they do nothing at one frequency")
    for lost in lost_models(result):
        excuse(lost.fields or (), lost.reason)
    has_ranges = any(region.is_range for region in provider.regions)
    if provider.streams and has_ranges and result.versions["bendbeam"] == "1.2.0":
        reason = "release 1.2.0 left the weakest point of a range out of the trials"
        excuse(_names(Beam, "tolerance_"), reason)
    return excuses


def _names(record: type, start: str | tuple[str, ...] = "") -> list[str]:
    return [field.name for field in fields(record) if field.name.startswith(start)]
