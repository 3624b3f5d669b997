"""The command that checks a result."""

import json
from dataclasses import asdict, replace

from bendbeam_cli.cli import terminal
from bendbeam_cli.cli.options import Json, Point, Quiet, ResultFile
from bendbeam_cli.errors import BendbeamError


def verify(
    file: ResultFile, point: Point = None, as_json: Json = False, quiet: Quiet = False
) -> None:
    """Confirm a result's weights, powers and bounds, on a channel that is built again.

    The exit status is 0 if all are confirmed, and 1 if one is not.

    \b
    Example:
      bendbeam verify results/run.h5
    """
    from bendbeam_cli.monitor import Monitor
    from bendbeam_cli.reading.text import plain
    from bendbeam_cli.results.records import Failure, Sweep
    from bendbeam_cli.storage.files import load_result, select
    from bendbeam_cli.verify.result import findings

    result, found = select(load_result(file), point), []
    with terminal.progress() as show:
        for index, run in enumerate(result.points if isinstance(result, Sweep) else [result]):
            where = f"point {index}, " if isinstance(result, Sweep) else ""
            if not isinstance(run, Failure):
                found += [
                    replace(f, subject=where + f.subject) for f in findings(run, Monitor(show))
                ]
    if as_json:
        print(json.dumps([asdict(finding) for finding in found], indent=2))
    for finding in [] if as_json else found:
        line = f"{finding.verdict}: {finding.subject}, {finding.claim}: {finding.detail}"
        print(plain(line.removesuffix(": ")))
    if failed := sum(finding.fails for finding in found):
        raise BendbeamError(f"{file}: {failed} of its {len(found)} claims could not be confirmed.")
    if not found:
        raise BendbeamError(f"{file}: every point failed, so it holds nothing to confirm.")
