"""One result, claim by claim.

Its designs are restored from their weights, and are measured again. Then every stored field is
compared with the new one, unless there is a reason why it cannot be recomputed.
"""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.region import Region
from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.measures.catalogue import measure_matrix, measure_scenes
from bendbeam_cli.measures.measurement import Measurement
from bendbeam_cli.measures.powers import Powers
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.parallel import one_blas_thread
from bendbeam_cli.results import Beam, MatrixRun, Result, Run
from bendbeam_cli.scenario.released import scenario_of
from bendbeam_cli.scenes.matrix import MatrixRequest
from bendbeam_cli.scenes.matrix_values import checked_columns
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes.catalogue import SCHEMES
from bendbeam_cli.verification.agreement import compared
from bendbeam_cli.verification.bound import Refuted, require
from bendbeam_cli.verification.choices import Choices
from bendbeam_cli.verification.corrections import (
    FEW_POINTS,
    Correction,
    corrections,
    has_untraced_band,
    lost_models,
)
from bendbeam_cli.verification.coverage import with_recounted_shares
from bendbeam_cli.verification.excuses import excuses_of_beam, excuses_of_result
from bendbeam_cli.verification.findings import Finding, Verdict, attempt
from bendbeam_cli.verification.minima import adopt_stored_minima
from bendbeam_cli.verification.restore import RestoredBeam
from bendbeam_cli.verification.rounding import Rounding

NO_CERTIFICATE = (
    "could not be checked: the file holds no certificate, as none did before 1.1.0. Run its "
    "scenario again"
)


def findings(result: Result, monitor: Monitor) -> Iterator[Finding]:
    """It stops early where a fault leaves nothing to compare the rest with."""
    try:
        with one_blas_thread():
            yield from _findings(result, monitor)
    except (Refuted, LookupError, ValueError, TypeError) as error:
        fault = f"its parts do not fit together ({error})"
        yield Finding("result", "scene", Verdict.REFUTED, fault)


def _findings(result: Result, monitor: Monitor) -> Iterator[Finding]:
    provider, schemes = _provider_and_schemes(result)
    evaluated = isinstance(result, Run) and result.weights_from is not None
    for correction in corrections(result):
        yield Finding("result", "today's model", Verdict.NOT_CHECKED, correction)
    restored = {
        name: RestoredBeam(provider, beam, None if evaluated else schemes[name])
        for name, beam in result.schemes.items()
    }
    of_weights = [attempt(name, "weights", one.check_weights) for name, one in restored.items()]
    yield from of_weights
    if any(finding.fails for finding in of_weights):
        return
    for lost in lost_models(result):
        if lost.fields is None:
            yield from _without_a_channel(result, lost)
            return
    for name, one in restored.items():
        for claim, check in one.further_checks(monitor.about(name)).items():
            yield attempt(name, claim, check)
        if one.beam.upper_bound_db is not None and one.beam.proof_targets is None:
            yield Finding(name, "bound", Verdict.UNPROVEN, NO_CERTIFICATE)
    designs = {name: one.design for name, one in restored.items()}
    measured = Measurement(provider, designs, schemes, Monitor(monitor.progress), evaluated)
    if isinstance(result, Run) and isinstance(provider, SceneProvider):
        points = _stored_points(result, provider)
        measured = replace(measured, stored_points=points, stored_beams=result.schemes)
        measured = replace(measured, thorough=result.versions["bendbeam"] not in FEW_POINTS)
        adopt_stored_minima(measured)
        recomputed = measure_scenes(measured, provider, result.missing)
        recomputed = with_recounted_shares(recomputed, result, measured, provider)
    else:
        recomputed = measure_matrix(measured)
    yield from _comparisons(result, restored, measured, recomputed)
    if has_untraced_band(result):
        yield from _between_the_subcarriers(recomputed["schemes"])


def _between_the_subcarriers(beams: Mapping[str, Beam]) -> Iterator[Finding]:
    """What the stored weights deliver there, of which the result makes no claim."""
    for name, beam in beams.items():
        if beam.band_min_power_db is not None:
            detail = (
                f"{name} has {beam.band_min_power_db:.3f} dB anywhere in the band, and "
                f"{beam.min_power_db:.3f} dB on the subcarriers"
            )
            yield Finding(name, "between the subcarriers", Verdict.NOT_CHECKED, detail)


def _without_a_channel(result: Result, lost: Correction) -> Iterator[Finding]:
    """Names all that is stored besides the weights, none of which can be checked."""
    for subject, record in (*result.schemes.items(), ("result", result)):
        for name, value in vars(record).items():
            if value is not None and name not in ("weights", "schemes"):
                yield Finding(subject, name, Verdict.NOT_CHECKED, lost.reason)


def _comparisons(
    result: Result,
    restored: Mapping[str, RestoredBeam],
    measured: Measurement,
    recomputed: Mapping[str, Any],
) -> Iterator[Finding]:
    of_result = excuses_of_result(result, recomputed)
    powers = [field for field in fields(Beam) if field in fields(Powers)]
    others = [field for field in fields(Beam) if field not in powers]
    of_scene = Rounding.of(measured.provider, recomputed["user_limit_db"])
    for beam in measured.beams:
        name, stored, found = beam.name, result.schemes[beam.name], recomputed["schemes"][beam.name]
        rounding = of_scene.for_beam(found)
        again = vars(Choices(stored, found, measured, beam, rounding).as_stored())
        excuses = of_result | excuses_of_beam(result, restored[name])
        yield from compared(name, "powers", stored, again, powers, excuses, rounding)
        yield from compared(name, "other figures", stored, again, others, excuses, rounding)
    own = [field for field in fields(result) if field.name != "schemes"]
    yield from compared("result", "scene and limits", result, recomputed, own, of_result, of_scene)


def _provider_and_schemes(result: Result) -> tuple[ChannelProvider, Mapping[str, Scheme]]:
    """The channel, built again from what the result says that it was given."""
    if isinstance(result, MatrixRun):
        bits = [beam.phase_bits for beam in result.schemes.values() if beam.phase_bits]
        request = MatrixRequest(
            phase_bits=bits[0] if bits else None,
            streams=result.streams,
            snr_db=result.snr_db,
            chains=result.chains,
            wiring=result.wiring,
        )
        return request.checked().provider(
            checked_columns(result.channel, "paper", "channel")
        ), SCHEMES
    assert isinstance(result, Run)
    scenario = scenario_of(result.scenario, result.versions["bendbeam"])
    if result.cross_section_x is not None and scenario.cross_section_pixels is None:
        # The default has changed between releases.
        pixels = {"cross_section_pixels": len(result.cross_section_x)}
        scenario = scenario.model_copy(update=pixels)
    provider = SceneProvider.of(Scene(scenario), result.waypoints)
    return replace(provider, time_limit=None), scenario.schemes


def _stored_points(result: Run, scenes: SceneProvider) -> dict[Region, Points]:
    """Where the result gives powers in the ranges and along the path. Each point is moved onto its
    region, so that one which lay elsewhere is found out."""
    if result.waypoints is not None:
        ends_at_user = np.allclose(result.waypoints[-1:], scenes.scene.path_end)
        require(ends_at_user, "the route ends elsewhere")
    point_scenes = 0 if result.point_scenes is None else result.point_scenes
    stored: dict[Region, Points] = {}
    for scene, regions in enumerate(scenes.regions_by_scene):
        for region in regions:
            if region.is_range:
                own = (result.point_users == region.user) & (point_scenes == scene)
                stored[region] = result.points[own]
    if scenes.nominal_targets.path and result.path_points is not None:
        stored[scenes.nominal_targets.path] = result.path_points
    return {region: region.nearest(at, between_samples=True) for region, at in stored.items()}
