"""A user's matplotlib style. matplotlib would skip a bad line, and draw something else."""

import difflib
import os
import re
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib import font_manager

from bendbeam_cli.errors import InputError
from bendbeam_cli.plots import style
from bendbeam_cli.reading.text import plain, quoted, read_text

MOST_BYTES = 1_000_000
# Past these a picture takes gigabytes, and below them it holds no text.
DPI, WIDTH = (10, 2400), (1, 20)
# A line up to its comment. Between double quotes, # is part of a colour.
CONTENT = re.compile(r'(?:"[^"]*"|[^#])*')


def read_style(source: str | os.PathLike[str]) -> dict[str, Any]:
    """The settings in a file, or in one of matplotlib's own styles."""
    path, name = Path(source), os.fspath(source)
    if os.path.lexists(path):
        settings = _parsed(path)
    elif name in matplotlib.style.library:
        settings = _named(matplotlib.style.library[name])
    else:
        raise InputError(
            f"--style {name}: there is no such file. Check the path, or name one of matplotlib's "
            "styles, such as grayscale."
        )
    with style.styled(settings):
        if fault := _fault():
            raise InputError(f"{name}: {fault}")
    return settings


def _parsed(path: Path) -> dict[str, Any]:
    settings = matplotlib.RcParams()
    for number, line in enumerate(read_text(path, MOST_BYTES).split("\n"), start=1):
        key, colon, value = (part.strip() for part in CONTENT.findall(line)[0].partition(":"))
        if not key and not colon:
            continue
        if not colon:
            raise InputError(f"{path}:{number}: has no colon. Write it as in 'font.size: 9'.")
        if key not in settings.validate:
            near = difflib.get_close_matches(key, list(settings.validate), 1)
            remedy = f"Did you mean {near[0]}?" if near else "Remove the line."
            raise InputError(f"{path}:{number}: matplotlib has no setting {quoted(key)}. {remedy}")
        try:
            settings[key] = value[1:-1] if value[:1] == value[-1:] == '"' else value
        except (ValueError, TypeError, RuntimeError) as error:
            remedy = "Put a colour with # in double quotes" if "#" in line else "Correct the value"
            raise InputError(f"{path}:{number}: {plain(str(error))}. {remedy}.") from None
    return _named(settings)


def _named(settings: matplotlib.RcParams) -> dict[str, Any]:
    return {str(key): value for key, value in settings.items()}


def _fault() -> str | None:
    """Why no figure can be drawn with the present settings."""
    settings = matplotlib.rcParams
    if settings["text.usetex"]:
        return (
            "text.usetex is not supported, since the labels are not written in LaTeX. Remove it; "
            "'font.family: cmr10' and 'mathtext.fontset: cm' give LaTeX's fonts."
        )
    dpi = settings["figure.dpi" if settings["savefig.dpi"] == "figure" else "savefig.dpi"]
    if not DPI[0] <= dpi <= DPI[1]:
        return f"savefig.dpi is {dpi:g}. Choose from {DPI[0]} to {DPI[1]}."
    if not WIDTH[0] <= (width := settings["figure.figsize"][0]) <= WIDTH[1]:
        return f"figure.figsize is {width:g} inches wide. Choose from {WIDTH[0]} to {WIDTH[1]}."
    if (colours := settings["image.cmap"]) not in matplotlib.colormaps:
        return f"image.cmap: there is no colour map {quoted(colours)}. Try viridis or gray."
    for family in settings["font.family"]:
        try:
            font = font_manager.FontProperties(family=[family])
            font_manager.findfont(font, fallback_to_default=False)
        except ValueError:
            return f"no font for {quoted(family)} is installed. Install one, or change font.family."
    try:
        figure, ((axes,),) = style.panels("", 1, 1, 2)
        axes.plot([0, 1])
        figure.draw_without_rendering()
    except (ValueError, TypeError, RuntimeError, OverflowError) as error:
        return f"matplotlib cannot draw with it ({plain(str(error))}). Correct that setting."
    return None
