"""Files of shots, as Stim writes them and as they go wrong."""

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

from floquet_fermi.analysis import shot_files
from floquet_fermi.analysis.shot_files import ShotLayout, read_shots
from floquet_fermi.errors import InputError

FORMATS = ["01", "b8", "r8", "ptb64", "hits", "dets"]


def read(path, layout, format=None):
    return np.vstack([np.zeros((0, layout.bits), bool), *read_shots(path, layout, format)])


def written(folder, format, shots, **counts):
    path = folder / f"shots.{format}"
    stim.write_shot_data_file(data=shots, path=path, format=format, **counts)
    return path


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(("bits", "density"), [(1, 0.5), (13, 0.3), (255, 0), (600, 0.002), (64, 1)])
def test_what_stim_writes_is_read_in_pieces(tmp_path, monkeypatch, format, bits, density):
    monkeypatch.setattr(shot_files, "BITS_A_PIECE", 2000)
    shots = np.random.default_rng(bits).random((320, bits)) < density
    path, layout = written(tmp_path, format, shots, num_measurements=bits), ShotLayout(results=bits)
    assert np.array_equal(read(path, layout), shots)
    assert max(piece.size for piece in read_shots(path, layout, format.upper())) <= max(
        64 * bits, 2000 + bits
    )


@pytest.mark.parametrize("format", FORMATS)
def test_observables_may_follow_the_detectors(tmp_path, format):
    shots = np.random.default_rng(0).random((64, 11)) < 0.5
    path = written(tmp_path, format, shots, num_detectors=9, num_observables=2)
    assert np.array_equal(read(path, ShotLayout(detectors=9, observables=2))[:, :9], shots[:, :9])


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("bits", [21, 39])
def test_longer_shots_are_refused_with_the_size_expected(tmp_path, format, bits):
    path = written(tmp_path, format, np.ones((64, bits), bool), num_measurements=bits)
    if (format, bits) == ("r8", 39):
        path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(InputError, match="The circuit has 20 measurement results"):
        read(path, ShotLayout(results=20))


@pytest.mark.parametrize(
    ("format", "content", "words"),
    [
        ("01", b"0101\n010\n", "line 2: it has 3 bits, but 4"),
        ("01", b"0121\n", 'line 1: expected 4 digits 0 or 1, but found "2"'),
        ("01", b"0" * 5000, "too long"),
        ("01", "0101\n".encode("utf-16"), "UTF-16"),
        ("b8", b"\x01\x10", "shot 2: a bit is set past the 4 bits"),
        ("ptb64", bytes(33), "33 bytes, which is no multiple of the 32 bytes of 64 shots"),
        ("r8", b"\x04\x05", "shot 2: it does not end after 4 bits"),
        ("r8", b"\x04\x01", "shot 2: the file ends"),
        ("hits", b"1\n\n-1\n", 'line 3: expected a number from 0 to 3, but found "-1"'),
        ("dets", b"shot D1\n", 'expected one of M0 to M3, but found "D1"'),
        ("dets", b"0101\n", 'expected the word "shot"'),
        ("txt", b"0101\n", "does not tell its format"),
    ],
)
def test_a_misfit_is_located(tmp_path, format, content, words):
    (tmp_path / f"shots.{format}").write_bytes(content)
    with pytest.raises(InputError, match=words):
        read(tmp_path / f"shots.{format}", ShotLayout(results=4))


@pytest.mark.parametrize(
    ("format", "text"),
    [("01", "0101\n\n1000"), ("hits", "1, 3\n0\n"), ("dets", "shot M1  M3 \nshot\tM0\n\n")],
)
def test_text_from_windows_is_read(tmp_path, format, text):
    (tmp_path / "shots").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert read(tmp_path / "shots", ShotLayout(results=4), format).tolist() == [[0, 1, 0, 1], [1, 0, 0, 0]]


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(FORMATS), st.binary(max_size=40) | st.text("01,\n shotMDL", max_size=30).map(str.encode)
)
def test_any_bytes_are_read_or_refused(tmp_path_factory, format, content):
    path = tmp_path_factory.getbasetemp() / "any-bytes"
    path.write_bytes(content)
    try:
        assert read(path, ShotLayout(results=3), format).shape[1] == 3
    except InputError as refusal:
        assert "3 measurement results" in str(refusal)
