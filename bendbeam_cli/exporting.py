"""What `export` writes, for the command and for the function. The file's suffix and a few choices
select one of the writers."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bendbeam_cli.channel_matrix import channel_of
from bendbeam_cli.errors import InputError
from bendbeam_cli.exports import weights
from bendbeam_cli.exports.channel import check_channel_path, write_channel
from bendbeam_cli.exports.one_beam import export_codes, export_for, export_plate, with_one_beam
from bendbeam_cli.exports.trials import export_trials
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.results import MatrixRun, Result, Run, Sweep
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.storage.files import SUFFIXES, is_hdf5, one_run

PAGES = ".html", ".htm"


@dataclass(frozen=True, kw_only=True)
class ExportRequest:
    """The command's flags. Raises `InputError` if they do not go together."""

    output: Path
    waypoints: bool = False
    channel: bool = False
    feed: bool = False
    codes: bool = False
    trials: bool = False
    stage: str | None = None
    tool: str | None = None
    scheme: str | None = None
    beam: int | None = None
    mark: bool = False

    def __post_init__(self) -> None:
        kinds = {
            "--channel": self.channel,
            "--waypoints": self.waypoints,
            "--for": self.tool,
            "--stage": self.stage,
            "--codes": self.codes,
            "--trials": self.trials,
            ".stl": self._is_plate,
            ".html": self._suffix in PAGES,
        }
        chosen = [kind for kind, given in kinds.items() if given]
        if len(chosen) > 1:
            raise InputError(f"{' and '.join(chosen)} each write a file of their own. Choose one.")
        if self.tool not in (None, "hfss", "cst"):
            raise InputError(f"tool: {self.tool!r} is not known. Choose hfss or cst.")
        if self.stage not in (None, "analog", "digital"):
            raise InputError(f"stage: {self.stage!r} is not known. Choose analog or digital.")
        is_one_beam = self.tool or self._is_plate or self.codes
        if self.scheme and not (is_one_beam or self.beam is not None):
            raise InputError(
                "--scheme chooses the beam for .stl, --codes or --for. Other files hold them all."
            )
        if self.feed and not self.channel:
            raise InputError("--feed is for --channel. Add that, or leave it out.")
        if self.mark and not self._is_plate:
            raise InputError("--mark is for a plate. End the name in .stl, or leave it out.")
        is_a_table = not chosen and self._suffix == ".csv"
        if self.beam is not None and not (is_one_beam or is_a_table):
            raise InputError(
                "--beam is for a .csv of weights, .stl, --codes or --for. Leave it out."
            )

    @property
    def _suffix(self) -> str:
        return self.output.suffix.lower()

    @property
    def _is_plate(self) -> bool:
        return self._suffix == ".stl"

    def takes_as_a_scenario(self, file: Path) -> bool:
        """Only a channel can be written from a scenario's file."""
        is_result = file.suffix.lower() in SUFFIXES or (file.is_file() and is_hdf5(file))
        return self.channel and not is_result

    def write(
        self,
        subject: Result | Sweep | Scenario,
        source: str,
        monitor: Monitor,
        notice: Callable[[str], None] = lambda _: None,
    ) -> list[Path]:
        """Returns the files written. `source` names the `subject`, and `notice` is told whose beam
        was chosen."""
        output, holds_a_sweep = self.output, f"{source}: holds a sweep"
        if self.channel:
            one = subject if isinstance(subject, Scenario) else one_run(subject, holds_a_sweep)
            self._write_channel(one, monitor)
            return [output]
        if isinstance(subject, Scenario):
            raise InputError("Of a scenario, only the channel can be written. Run it first.")
        result = subject if self.beam is None else with_one_beam(subject, self.scheme, self.beam)
        typed = result.spellings.beam
        if self._is_plate:
            name, written = export_plate(result, output, self.scheme, monitor.warn, mark=self.mark)
            notice(f"The plate is that of {typed(name)}.")
            return written
        if self.codes:
            notice(f"These are the codes of {typed(export_codes(result, output, self.scheme))}.")
        elif self.trials:
            export_trials(one_run(result, holds_a_sweep), output)
        elif self.tool:
            name = export_for(result, output, self.scheme, self.tool)
            notice(
                f"These are the excitations of {typed(name)} at the carrier, without any delays."
            )
        elif self._suffix in PAGES:
            from bendbeam_cli.reporting.page import write_report  # which loads matplotlib

            write_report(result, output, monitor)
        else:
            weights.export(result, output, waypoints=self.waypoints, stage=self.stage)
        return [output]

    def _write_channel(self, subject: Result | Scenario, monitor: Monitor) -> None:
        check_channel_path(self.output)
        if isinstance(subject, MatrixRun):
            write_channel(subject.channel, self.output)
        else:
            assert isinstance(subject, Run | Scenario)
            write_channel(channel_of(subject, monitor, feed=self.feed), self.output)
