"""Text comes out as it was written, whichever program saved it."""

from pathlib import Path

import pytest

from bendbeam_cli import InputError
from bendbeam_cli.reading.text import read_text

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
WESTERN = ["name: ±5°\n", "x (µm);z (µm)\n1,5;2\n", "name: 100 €\n", "# ±°±°±°±°\nphase\n1\n"]
OTHER = ["x;z\n−1,5;2\n", "θ,φ,gain\n0,0,1\n", "# coding: latin-1\nname: 北京\n"]


def read(data):
    Path("file").write_bytes(data)
    return read_text(Path("file"), 10_000)


@pytest.mark.parametrize("encoding", UNICODE)
@pytest.mark.parametrize("text", WESTERN + OTHER)
def test_a_short_text_in_unicode(text, encoding):
    assert read(text.encode(encoding)) == text


@pytest.mark.parametrize("text", WESTERN)
def test_a_short_text_from_windows(text):
    assert read(text.encode("cp1252")) == text


@pytest.mark.parametrize("data", [b"x,z\n\x81,1\n", b"x,z\n\x01,1\n", b"x,z\n1,1\n" + bytes(8)])
def test_other_bytes_are_refused(data):
    with pytest.raises(InputError, match=r"not plain text.*save it as UTF-8"):
        read(data)
