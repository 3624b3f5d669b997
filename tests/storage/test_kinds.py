"""Streams and codebooks are both (K, N), and every route must keep them apart."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.storage.weights import read_all, stored_of_mapping
from tests.helpers import DATA, evaluate, run, served, write

USERS = [{"x": -0.02, "z": 0.15}, {"x": 0.02, "z": 0.2}]
LINK = {"tx_power": 0.001, "bandwidth": 1e9, "noise_figure": 7}
SUFFIXES = ["h5", "csv", "npz", "mat"]
REFUSAL = "sends each user a stream of its own"
CODEBOOK = DATA / "format2_codebook.h5"


def one_stream():
    return served(users=USERS)


def two_streams():
    return served(users=USERS, link=LINK, streams="min_sinr", scheme="zf")


@pytest.fixture(scope="module")
def streams():
    return run(two_streams())


def exported(cli, result, stem, suffix):
    bendbeam.save(result, f"{stem}.h5")
    if suffix != "h5":
        cli("export", f"{stem}.h5", "-o", f"{stem}.{suffix}")
    return Path(f"{stem}.{suffix}")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_of_streams_needs_a_scenario_with_streams(cli, streams, suffix):
    path = exported(cli, streams, "w", suffix)
    stored = read_all([path], None, one_stream())
    assert (stored.streams, stored.codebooks) == (["zf"], [])
    with pytest.raises(bendbeam.InputError, match=REFUSAL):
        evaluate(one_stream(), path)
    again = evaluate(two_streams(), path).schemes["zf"]
    assert again.min_sinr_db == pytest.approx(streams.schemes["zf"].min_sinr_db)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_of_codebooks_is_known_as_one(cli, suffix):
    result = bendbeam.load_result(CODEBOOK)
    scenario = bendbeam.load_scenario(write("stored.yaml", result.scenario))
    stored = read_all([exported(cli, result, "w", suffix)], None, scenario)
    assert (stored.streams, stored.codebooks) == ([], list(result.schemes))


def test_a_result_or_a_beam_of_streams_is_refused_and_a_bare_array_is_a_codebook(streams):
    beam = streams.schemes["zf"]
    for weights in (streams, {"flat": np.ones(48), "mine": beam}):
        with pytest.raises(bendbeam.InputError, match=REFUSAL):
            evaluate(one_stream(), weights)
    assert evaluate(one_stream(), {"mine": beam.weights}).schemes["mine"].beams == 2


def test_beams_keep_their_kind_and_their_order(streams):
    codebook = bendbeam.load_result(CODEBOOK).schemes["abf"]
    given = {"book": codebook, "bare": np.ones((2, 48)), "sent": streams.schemes["zf"]}
    stored = stored_of_mapping(given, one_stream().array)
    assert list(stored.weights) == list(given)
    assert (stored.streams, stored.codebooks, stored.foreign) == (["sent"], ["book"], ["bare"])


@pytest.mark.parametrize(
    ("heading", "is_streams"), [("Stream index", True), ("beam", False), ("Codeword", False)]
)
def test_the_heading_tells_the_kind(heading, is_streams):
    write("w.csv", f"{heading},real,imag\n0,1,0\n0,1,0\n1,1,0\n1,-1,0\n")
    stored = read_all([Path("w.csv")], None, one_stream())
    assert (bool(stored.streams), bool(stored.codebooks)) == (is_streams, not is_streams)


def test_several_files_keep_each_kind_under_its_new_label(cli, streams):
    path = exported(cli, streams, "sent", "csv")
    write("book.csv", path.read_text().replace("stream", "beam"))
    stored = read_all([Path("book.csv"), path], None, one_stream())
    assert (stored.streams, stored.codebooks) == (["sent: zf"], ["book: zf"])
    name = write("one.yaml", one_stream().to_yaml())
    refused = cli("evaluate", name, "--weights=book.csv", "--weights=sent.csv", status=2)
    assert REFUSAL in refused.err and "sent: zf" in refused.err


def test_a_sweep_does_not_reuse_a_codebook_for_streams(cli, streams):
    path = exported(cli, streams, "w", "csv")
    as_streams = path.read_text()
    name = write("one.yaml", one_stream().to_yaml())
    command = ["sweep", name, "--weights", path, "--vary=users.0.z=0.15", "-o", "s.h5"]
    write(path, as_streams.replace("stream", "beam"))
    cli(*command)
    write(path, as_streams)
    assert REFUSAL in cli(*command, status=2).err


def test_the_kind_is_in_the_digest():
    bare = Stored("w", {"a": np.ones((2, 4), complex)})
    kinds = [bare, replace(bare, streams=["a"]), replace(bare, codebooks=["a"])]
    assert len({stored.digest for stored in kinds}) == 3
