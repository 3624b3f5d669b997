"""From a file to an element's pattern, in five steps."""

from dataclasses import replace

import numpy as np

from bendbeam_cli.physics.geometry.patterns import Tabulated
from bendbeam_cli.physics.geometry.phase_centre import deepest_dip, with_phase_centre
from bendbeam_cli.reading.patterns.axis import require_one_phase, unwound, warn_if_turned_away
from bendbeam_cli.reading.patterns.ffd import read_ffd
from bendbeam_cli.reading.patterns.grid import gridded
from bendbeam_cli.reading.patterns.level import level_factor
from bendbeam_cli.reading.patterns.polarisation import choose_polarisation
from bendbeam_cli.reading.patterns.samples import Request
from bendbeam_cli.reading.patterns.tables import read_tabulated

# In dB: a dip between two samples of the main lobe that is deeper than this is told.
MOST_DIP_DB = 0.5


def read_pattern(request: Request) -> Tabulated:
    """Read the samples, choose a polarisation, make a grid, set its level and find its centre."""
    is_ffd = request.path.suffix.lower() == ".ffd"
    samples = read_ffd(request) if is_ffd else read_tabulated(request)
    choice = choose_polarisation(request, samples)
    grid = gridded(request, samples.theta, samples.phi, unwound(request, samples, choice.part))
    require_one_phase(request, grid, choice.part)
    warn_if_turned_away(request, grid)
    pattern = Tabulated(np.radians(grid.theta), np.radians(grid.phi), grid.field)
    factor = level_factor(request, pattern, choice, samples.scale)
    pattern = with_phase_centre(replace(pattern, field=pattern.field * np.sqrt(factor)))
    _warn_if_coarse(request, pattern)
    return pattern


def _warn_if_coarse(request: Request, pattern: Tabulated) -> None:
    dip = deepest_dip(pattern)
    if dip.depth_db > MOST_DIP_DB:
        request.note(
            f"its grid is too coarse for its phase, which turns by {dip.turn:.0f}° in one step "
            f"near θ = {dip.theta:g}°, φ = {dip.phi:g}°. The gain between such samples may be "
            f"{dip.depth_db:.1f} dB too low; export a finer grid."
        )
