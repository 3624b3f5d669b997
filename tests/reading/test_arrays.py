import io
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from bendbeam_cli import InputError
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.arrays import read_array

H = np.arange(1, 7).reshape(3, 2) * (1 - 0.5j)


def read(path, name=None, free=1e9):
    return read_array(Path(path), name, free)[1]


def save_h5(path, **arrays):
    with h5py.File(path, "w") as root:
        root.update(arrays)


def save_v73(path, values):
    """As MATLAB lays it out, with a note beside it."""
    pairs = np.empty(values.T.shape, [("real", float), ("imag", float)])
    pairs["real"], pairs["imag"] = values.T.real, values.T.imag
    with h5py.File(path, "w", userblock_size=512) as root:
        root.create_dataset("H", data=pairs).attrs["MATLAB_class"] = np.bytes_("double")
        note = root.create_dataset("note", data=np.array([[104], [105]], np.uint16))
        note.attrs["MATLAB_class"] = np.bytes_("char")
    with Path(path).open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


SAVERS = {
    "h.npy": np.save,
    "h.npz": lambda path, h: np.savez_compressed(path, H=h, carrier=3e11, note="text"),
    "v5.mat": lambda path, h: savemat(path, {"H": h, "fc": 3e11, "s": "ab"}, do_compression=True),
    "v73.mat": save_v73,
    "h.h5": lambda path, h: save_h5(path, **{"group/H": h}),
    "h.csv": lambda path, h: np.savetxt(path, h, delimiter=","),
}


@pytest.mark.parametrize("path", SAVERS)
def test_every_format_gives_the_array_that_was_saved(path):
    for values in [H] if path == "h.csv" else [H, np.dstack([H, 2 * H, 3 * H, 4j * H])]:
        SAVERS[path](path, values)
        np.testing.assert_array_equal(read(path), values)


@pytest.mark.parametrize("path", SAVERS)
def test_size_is_judged_against_the_limit_and_free_memory(path, monkeypatch):
    SAVERS[path](path, H)
    with pytest.raises(InputError, match=r"\(3, 2\) needs about .* GB of memory"):
        read(path, free=100)
    monkeypatch.setattr(limits, "ARRAY_ENTRIES", 5)
    with pytest.raises(InputError, match="past the limit of 5 entries"):
        read(path)


@pytest.mark.parametrize("path", [path for path in SAVERS if path != "h.csv"])
def test_a_truncated_file_is_refused(path):
    SAVERS[path](path, H)
    whole = Path(path).read_bytes()
    for length in (0, 3, 20, 100, 150, len(whole) // 2):
        Path(path).write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"truncated|empty"):
            read(path)


def test_a_huge_array_is_refused_from_its_header():
    header, shape = io.BytesIO(), (10**6, 10**6)
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<c16", "fortran_order": False, "shape": shape}
    )
    Path("h.npy").write_bytes(header.getvalue())
    with zipfile.ZipFile("h.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write("h.npy")
    with h5py.File("h.h5", "w") as root:
        root.create_dataset("H", shape, complex, chunks=(10, 10))
    for path in ("h.npy", "h.npz", "h.h5"):
        with pytest.raises(InputError, match="past the limit"):
            read(path)


@pytest.mark.parametrize(
    "text",
    [
        "1+2i,-3.5\n0-1i,4e-1+0i\n",
        "# by NumPy\n (1+2j)  (-3.5+0j)\n (0+-1j)  (0.4+0j)\n",
        '\ufeff"1 + 2i", -3.5,\r\n\r\n-1i, 0.4,\r\n',
        "1+2i;-3,5\n-1i;0,4",
    ],
)
def test_complex_text(text):
    Path("h.csv").write_bytes(text.encode())
    assert read("h.csv").tolist() == [[1 + 2j, -3.5], [-1j, 0.4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\na,b", "h.csv:2: 'a' is not a number"),
        ("1,2\n\n3", "h.csv:3: has 1 values, and the first row has 2"),
        ("1,2\n3 4,5", "h.csv:2: '3 4' is not a number"),
        ("# nothing\n", "is empty"),
    ],
)
def test_faults_in_a_csv_name_their_line(text, message):
    Path("h.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read("h.csv")


def test_one_of_several_arrays_is_chosen_by_name():
    np.savez("h.npz", H=H, G=H.T)
    np.testing.assert_array_equal(read("h.npz", "G"), H.T)
    with pytest.raises(InputError, match=r"several arrays: 'H' \(3, 2\), 'G' \(2, 3\).*--variable"):
        read("h.npz")
    with pytest.raises(InputError, match="has no array 'F'"):
        read("h.npz", "F")


@pytest.mark.parametrize(
    ("path", "save", "message"),
    [
        ("h.npy", lambda path: np.save(path, np.array([{}, 1])), "holds objects"),
        ("h.npz", lambda path: np.savez(path, H=[["1", "2"]]), "holds text"),
        ("h.npz", np.savez, "holds no array"),
        ("h.npy", lambda path: np.save(path, np.empty((0, 3))), "is empty"),
        ("h.mat", lambda path: savemat(path, {"H": {"a": "text"}}), "not numbers"),
        ("h.h5", lambda path: save_h5(path, H="text"), "not numbers"),
        ("h.xlsx", lambda path: Path(path).touch(), "cannot tell the format"),
        ("h.npy", lambda _: None, "Check the path"),
    ],
)
def test_what_is_no_array_of_numbers(path, save, message):
    save(path)
    with pytest.raises(InputError, match=message):
        read(path)
