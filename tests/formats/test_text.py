import os

import pytest

from pilefx.errors import InputError
from pilefx.formats.text import read_bytes, read_text
from tests.formats.files import write

TEXT = "Argile altérée, 21 kN/m³\nsecond line\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_read_with_or_without_a_mark(tmp_path, encoding, mark):
    notes = []
    assert read_text(write(tmp_path, "a", (mark + TEXT).encode(encoding)), notes=notes) == TEXT
    assert not notes


@pytest.mark.parametrize("end", ["\r\n", "\r", "\r\r\n"])
def test_line_ends(tmp_path, end):
    assert read_text(write(tmp_path, "a", TEXT.replace("\n", end) + "\x1a")) == TEXT


@pytest.mark.parametrize("cut", [0, 12])
def test_a_code_page_is_read_and_noted_even_among_utf8(tmp_path, cut):
    notes = []
    assert read_text(write(tmp_path, "a", TEXT[:cut].encode() + TEXT[cut:].encode("cp1252")), notes=notes) == TEXT
    assert "Windows-1252" in notes[0]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("none", "no such file"),
        ("SITE.csv", "did you mean 'site.csv.txt'"),
        (".", "folder"),
        ("pipe", "pipe"),
        ("binary", "binary"),
        ("cut", "damaged"),
        ("a" * 300, "cannot be read"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, name, message):
    write(tmp_path, "site.csv.txt", "")
    write(tmp_path, "binary", bytes(range(256)))
    write(tmp_path, "cut", TEXT.encode("utf-16")[:-1])
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / name)


def test_the_size_limit(tmp_path):
    path = write(tmp_path, "a", "x" * 1000)
    assert len(read_bytes(path, limit=1000)) == 1000
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(path, limit=999)
