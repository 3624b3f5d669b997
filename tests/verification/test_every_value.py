"""Every field in a result file of every kind is changed in turn. `verify` must object, unless it
named that field as not checked."""

import re
import shutil
from collections import defaultdict
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml

import bendbeam_cli as bendbeam
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.verification.files import file_findings
from bendbeam_cli.verification.findings import Verdict
from tests.helpers import evaluate, run
from tests.pairs.features import BASE, keys_of

# No other value may go unchecked.
NOT_CHECKED = {
    *("name", "created", "versions", "method", "warnings", "skipped", "weights_from", "seconds"),
    *("stop_reason", "history", "quantisation_loss_db", "fingerprint", "error", "scenario"),
    *("channel", "convention", "seed", "effort", "gap", "time_limit", "snr_db", "chains"),
}
RUNS = {
    "path": ("path", "several users", "wave", "link", "tuned beams", "blind design", "maps"),
    "route": ("route", "rays", "keep-out zone", "tolerances", "fixed receiver"),
    "plate": ("panel", "feed", "plate", "outage", "planes"),
    "scenes": ("delays", "phase bits", "rays", "uncertain obstacle", "focusing", "several users"),
    "screens": ("screens", "panel", "tuned beams", "maps"),
    "streams": ("hybrid", "phase bits", "range", "tolerances", "maps"),
    "foci": ("wave", "several users", "summed beams", "phase bits", "link", "keep-out zone"),
    "room": ("walls", "rays", "maps"),
    "training": ("combined training", "phase bits", "uncertain user"),
    "formulas": ("own beam", "swept beam", "several users"),
    "states": ("states", "feed", "measured pattern"),
    "rates": ("sum rate", "band", "uncertain user"),
    "codebook": ("codebook", "path", "uncertain user"),
}


def scenario_of(features, **more):
    keys = keys_of(features)
    keys["scheme"] = [name for name in keys["scheme"] if name != "dbf"]
    return bendbeam.load_scenario(BASE, keys | more)


def write(kind, cli):
    if kind in RUNS:
        bendbeam.save(run(scenario_of(RUNS[kind])), "true.h5")
    elif kind == "evaluation":
        designed = run(scenario_of(["phase bits"]))
        bendbeam.save(evaluate(scenario_of(["phase bits", "several users"]), designed), "true.h5")
    elif kind == "matrix of streams":
        np.save("H.npy", np.random.default_rng(3).standard_normal((8, 3, 2)) @ [1, 1j])
        cli("solve", "H.npy", "--streams=min_sinr", "--snr=10", "--chains=4", "-otrue.h5")
    elif kind == "matrix":
        np.save("H.npy", np.random.default_rng(3).standard_normal((4, 12, 2)) @ [1, 1j])
        cli("solve", "H.npy", "--phase-bits=3", "--gap=0.5", "-otrue.h5")
    else:
        Path("s.yaml").write_text(yaml.safe_dump(BASE | {"scheme": "abf,focus_blind,tm"}))
        cli("sweep", "s.yaml", "--vary=users.0.z=0.04,0.05", "-j1", "-otrue.h5")


def other(value):
    """A different value. Of an array, only the greatest entry changes."""
    if isinstance(value, str | bytes):
        return "x"
    value = np.array(value)
    if value.dtype == object:
        value.flat[0] = "x"
        return value
    where = np.argmax(np.where(np.isfinite(value), np.abs(value), -1))
    old = np.nan_to_num(value.flat[where])
    value.flat[where] = old + 1 if value.dtype.kind == "i" else -1.3 * old or np.e
    return value


def changes(root):
    """Each stored value's name and place, with a function that changes it in another copy of the
    file."""
    items = {"/": root}
    root.visititems(items.__setitem__)
    for path, item in items.items():
        for key, value in dict(item.attrs).items():  # h5py's own iterator holds its lock
            name = "versions" if key.endswith("_version") and "format" not in key else key
            name = "skipped" if path.endswith("skipped") else name
            value = value + 1 if key == "gap_db" else value  # which may be next to zero

            def change(file, path=path, key=key, value=value):
                file[path].attrs[key] = other(value)

            yield name, f"{path}@{key}", change
        for column in item.dtype.names or [None] if getattr(item, "size", 0) else ():

            def change(file, path=path, column=column):
                values = file[path][()]
                if column:
                    values[column] = other(values[column])
                file[path][()] = values if column else other(values)

            place = f"{path}: {column}" if column else path
            yield place if column else path.rpartition("/")[2], place, change


def one_of_each_field(every):
    """A field that several schemes or points hold is changed in one of them. They take turns."""
    by_field = defaultdict(list)
    for place, change in every.items():
        by_field[re.sub(r"(schemes|points)/[^/@]+", r"\1", place)].append((place, change))
    return [own[turn % len(own)] for turn, own in enumerate(by_field.values())]


def forged(*changes):
    with h5py.File(shutil.copy("true.h5", "forged.h5"), "r+") as file:
        for change in changes:
            change(file)
    return Path("forged.h5")


def objects(path):
    try:
        return any(finding.fails for finding in file_findings(Path(path), None, Monitor()))
    except bendbeam.InputError:  # the file no longer opens
        return True


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("kind", [*RUNS, "evaluation", "matrix", "matrix of streams", "sweep"])
def test_no_change_passes_in_silence(kind, cli):
    write(kind, cli)
    found = list(file_findings(Path("true.h5"), None, Monitor()))
    assert not [finding for finding in found if finding.fails]
    named = {finding.claim for finding in found if finding.verdict == Verdict.NOT_CHECKED}
    assert named <= NOT_CHECKED
    with h5py.File("true.h5") as root:
        every = {place: change for name, place, change in changes(root) if name not in named}
    # The units of arrays are each refuted by name, so one file can hold all their changes.
    units = [every.pop(place) for place in list(every) if place.endswith("@units")]
    refuted = [one for one in file_findings(forged(*units), None, Monitor()) if one.fails]
    assert len(refuted) == len(units) > 0
    fields = one_of_each_field(every)
    assert len(fields) + len(units) > 30
    assert [place for place, change in fields if not objects(forged(change))] == []


def test_a_changed_scenario_no_longer_gives_the_results(cli):
    write("plate", cli)
    with h5py.File("true.h5", "r+") as root:
        text = root["scenario"].asstr()[()]
        assert text.count("distance: 0.03") == 1
        root["scenario"][()] = text.replace("distance: 0.03", "distance: 0.04")
    assert objects("true.h5")


def test_a_value_that_no_release_wrote_is_named(cli):
    write("evaluation", cli)
    with h5py.File("true.h5", "r+") as root:
        root["schemes/abf"].attrs["best_ever_db"] = 0.0
    assert "not checked: schemes/abf@best_ever_db" in cli("verify", "true.h5").out
    with h5py.File("true.h5", "r+") as root:
        root["schemes/abf"].attrs["user_snr_db"] = 30.0
    assert "user_snr_db is stored, but" in cli("verify", "true.h5", status=1).out
