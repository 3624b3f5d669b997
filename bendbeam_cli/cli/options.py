"""The arguments and flags that several commands share."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from bendbeam_cli.cli import terminal
from bendbeam_cli.errors import InputError

if TYPE_CHECKING:
    from bendbeam_cli.scenario.load import Draft


class Command(TyperCommand):
    """Refuses an option that takes one value and is given two, of which the last would win."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        order = self.make_parser(ctx).parse_args(args=list(args))[2]
        for option, times in Counter(order).items():
            if times > 1 and not option.multiple and not getattr(option, "is_flag", False):
                raise InputError(
                    f"{option.opts[0]}: given {times} times, but takes one value. Keep one."
                )
        return super().parse_args(ctx, args)


def _hush(quiet: bool) -> None:
    terminal.settings.quiet |= quiet


OptionalConfig = Annotated[
    Path | None,
    typer.Argument(
        metavar="CONFIG", help="A YAML scenario. By default the paper's.", show_default=False
    ),
]
Config = Annotated[Path, typer.Argument(metavar="CONFIG", help="A YAML scenario.")]
ResultFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A result of run, sweep, evaluate or solve.")
]
Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="The HDF5 file to write.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted scenario key. Repeatable."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of the table.")]
Point = Annotated[
    int | None,
    typer.Option("--point", metavar="N", help="Take one point of a sweep, counted from 0."),
]
Quiet = Annotated[
    bool, typer.Option("--quiet", "-q", callback=_hush, help="Print only results and errors.")
]


def draft_of(config: Path | None, settings: list[str] | None) -> "Draft":
    """`configs/NAME.yaml` names a shipped example wherever no such file exists."""
    from bendbeam_cli.scenario.load import Draft
    from bendbeam_cli.scenario.shipped import stand_in

    if config and stand_in(config):
        terminal.notice(f"There is no {config} here; using the one shipped with bendbeam.")
    return Draft.of(config).with_settings(settings or [])
