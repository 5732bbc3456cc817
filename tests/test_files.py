import os
import stat

import pytest

from floquet_fermi import files
from floquet_fermi.errors import InputError, LimitError

TEXT = 'name = "carré"\nkind = 1\n'


def read(path, content, max_bytes=1000):
    path.write_bytes(content)
    return files.read_text(path, what="test file", max_bytes=max_bytes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    assert read(tmp_path / "a", TEXT.replace("\n", line_end).encode(encoding)) == TEXT


def test_a_code_page_is_never_guessed_in_silence(tmp_path):
    with pytest.warns(UnicodeWarning, match="Windows-1252, with 'é' in line 3"):
        assert read(tmp_path / "a", ("\n\n" + TEXT).encode("cp1252")) == "\n\n" + TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04\x00 a zip archive", "binary data"),
        (b"abc\x81", "not valid UTF-8 text at byte 3"),
        (TEXT.encode("utf-16")[:-1], "not valid UTF-16"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a", content)


def test_the_size_limit_is_exact(tmp_path):
    assert read(tmp_path / "a", b"12345", max_bytes=5) == "12345"
    with pytest.raises(LimitError, match="limit of 5 bytes"):
        read(tmp_path / "a", b"123456", max_bytes=5)


@pytest.mark.parametrize(
    ("name", "message"), [("absent", "does not exist"), ("", "is a folder"), ("a\0b", "Cannot read")]
)
def test_a_path_that_cannot_be_read_is_named(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        files.read_text(tmp_path / name, what="test file", max_bytes=10)


def test_a_failed_write_keeps_the_old_file_and_leaves_no_other(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    files.write_atomic(tmp_path / "a", "old é")
    monkeypatch.setattr(files.os, "fsync", full_disk)
    with pytest.raises(InputError, match="no space left"):
        files.write_atomic(tmp_path / "a", "new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": "old é".encode()}


@pytest.mark.parametrize(("name", "message"), [("absent/a", "does not exist"), ("", "is a folder")])
def test_a_path_that_cannot_be_written_is_named(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        files.write_atomic(tmp_path / name, "text")


@pytest.mark.skipif(os.name != "posix", reason="links, modes and pipes")
def test_writing_keeps_links_permissions_and_pipes(tmp_path):
    target, link, pipe = (tmp_path / name for name in ("target", "link", "pipe"))
    target.touch(mode=0o600)
    link.symlink_to(target)
    files.write_atomic(link, b"new")
    assert (link.is_symlink(), target.read_bytes(), stat.S_IMODE(target.stat().st_mode)) == (
        True,
        b"new",
        0o600,
    )
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        files.write_atomic(pipe, b"through")
        assert reader.read() == b"through"


@pytest.mark.parametrize("word", ["code-capacity", " Code Capacity ", "CODE_CAPACITY", "ｃｏｄｅ-capacity"])
def test_a_choice_ignores_case_and_separators(word):
    assert files.choose(word, ["uniform", "code-capacity"], what="noise") == "code-capacity"


def test_only_a_near_miss_gets_a_suggestion():
    with pytest.raises(InputError, match=r'"unifrom"\. Did you mean "uniform"\? Choose from: uniform, em3\.'):
        files.choose("unifrom", ["uniform", "em3"], what="noise")
    with pytest.raises(InputError, match=r'"zzz"\. Choose from'):
        files.choose("zzz", ["uniform", "em3"], what="noise")


def test_keys_are_respelt_and_checked():
    def keys(table):
        return files.normalise_keys(table, allowed=["max_shots"], required=["name"], where="here")

    assert keys({"NAME": 1, "Max-Shots": 2}) == {"name": 1, "max_shots": 2}
    for table, message in [
        ({"nmae": 1}, 'unknown key "nmae". Did you mean "name"'),
        ({"name": 1, "Name": 2}, 'the keys "name" and "Name" mean the same'),
        ({}, 'the key "name" is missing'),
        ([], "expected a table"),
    ]:
        with pytest.raises(InputError, match=f"here: {message}"):
            keys(table)


def test_format_versions():
    for known in (1, 2, 2.0, "2", " 1.0 "):
        files.check_format(known, newest=2, where="here")
    for newer in (3, "3", 2.1):
        with pytest.raises(InputError, match="is newer than format 2"):
            files.check_format(newer, newest=2, where="here")
    for wrong in (0, -1, 1.5, True, "one", None, [1], float("nan")):
        with pytest.raises(InputError, match="not a format version"):
            files.check_format(wrong, newest=2, where="here")


def test_quoted_values_are_short_and_printable():
    assert files.quote("\x1b[31m") == '"\\x1b[31m"'
    assert files.quote("a" * 500) == f'"{"a" * 60}..."'
    assert files.quote(10**5000) == "a value too large to show"


def test_a_text_of_several_pieces_is_written_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("floquet_fermi.files._CHARACTERS_A_PIECE", 3)
    files.write_atomic(tmp_path / "a", "γγ′ and P\n")
    assert (tmp_path / "a").read_bytes() == "γγ′ and P\n".encode()
