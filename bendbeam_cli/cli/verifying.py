"""The command that checks a result."""

import json
from dataclasses import asdict

from bendbeam_cli.cli import terminal
from bendbeam_cli.cli.options import Json, Point, Quiet, ResultFile


def verify(
    file: ResultFile, point: Point = None, as_json: Json = False, quiet: Quiet = False
) -> None:
    """Confirm a result's weights, powers and bounds, on a channel that is built again.

    Everything in the file is recomputed, or listed as not checked. The exit status is 0 if all
    that is recomputed agrees, and otherwise 1.

    \b
    Example:
      bendbeam verify results/run.h5
    """
    from bendbeam_cli.monitor import Monitor
    from bendbeam_cli.reading.text import plain
    from bendbeam_cli.verification.files import file_findings
    from bendbeam_cli.verification.findings import Verdict, conclude

    with terminal.progress() as show:
        found = list(file_findings(file, point, Monitor(show)))
    lines = [str(one) for one in found if one.verdict != Verdict.NOT_CHECKED]
    others = [one for one in found if one.verdict == Verdict.NOT_CHECKED]
    for reason in dict.fromkeys(one.detail for one in others):
        keys = dict.fromkeys(one.claim for one in others if one.detail == reason)
        lines.append(f"{Verdict.NOT_CHECKED}: {', '.join(keys)}: {reason}")
    if as_json:
        print(json.dumps([asdict(finding) for finding in found], indent=2))
    for line in () if as_json else lines:
        print(plain(line))
    conclude(file, found)
