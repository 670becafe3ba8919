import os

import pytest

from symtbm.errors import LimitError, ReadError, SymtbmWarning
from symtbm.limits import Limits
from symtbm.readers.text import decode, read_text

TEXT = "name;rate\nVanne é;0,5\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding), "f") == TEXT


def test_a_code_page_is_guessed_aloud():
    with pytest.warns(SymtbmWarning, match="f, line 2: .*Windows-1252"):
        assert decode(TEXT.encode("cp1252"), "f") == TEXT


@pytest.mark.parametrize(("declared", "actual"), [("windows-1251", "cp1251"), ("UTF-16", "utf-8")])
def test_xml_declarations(declared, actual):
    text = f'<?xml version="1.0" encoding="{declared}"?><a name="насос"/>'
    assert decode(text.encode(actual), "f") == text


def test_accents_are_composed_and_stray_marks_dropped():
    assert decode("\ufeff\ufeffe\u0301\n\x1a".encode(), "f") == "é\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xff\xfea", "marked as utf-16"),
        (b"\xd0\xcf\x11\xe0", "Office"),
        (b"\x7fELF\0\0\x01\x02\x03\x04", "not a text file"),
        (b'<?xml version="1.0" encoding="klingon"?>', "klingon"),
        (b'<?xml version="1.0" encoding="zlib"?>', "zlib"),
    ],
)
def test_what_is_not_text(content, cause):
    with pytest.raises(ReadError, match=cause):
        decode(content, "f")


def test_unreadable_files(tmp_path):
    (tmp_path / "pumps.toml").touch()
    with pytest.raises(ReadError, match=r"did you mean 'pumps\.toml'"):
        read_text(tmp_path / "pump.toml", Limits())
    with pytest.raises(ReadError, match="cannot be read"):
        read_text(tmp_path, Limits())


@pytest.mark.skipif(not os.path.exists("/dev/zero"), reason="needs an endless file")
def test_an_endless_file_stops_at_the_limit():
    with pytest.raises(LimitError, match="file_bytes"):
        read_text("/dev/zero", Limits(file_bytes=1000))
