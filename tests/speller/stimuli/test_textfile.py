import contextlib
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.stimuli.errors import StimulusError
from speller.stimuli.textfile import read_text, read_toml

TEXT = "Ça va très bien.\nGrüße, señor!\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "cp850",
        "mac_roman",
    ],
)
def test_text_reads_the_same_however_it_was_saved(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_accents_are_composed(tmp_path):
    (tmp_path / "a").write_bytes(unicodedata.normalize("NFD", TEXT).encode())
    assert read_text(tmp_path / "a") == TEXT


def test_one_foreign_byte_does_not_garble_the_rest(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode() + "café".encode("cp1252"))
    assert read_text(tmp_path / "a") == TEXT + "café"


def test_a_cyrillic_code_page_is_not_taken_for_a_western_one(tmp_path):
    text = "Здравствуйте, сегодня хорошая погода, и мне хочется пить."
    (tmp_path / "a").write_bytes(text.encode("cp1251"))
    assert read_text(tmp_path / "a") == text


def test_files_that_cannot_be_read_say_why(tmp_path):
    (tmp_path / "a.docx").write_bytes(b"PK\x03\x04\x14\x00\x06\x00\x08\x00\x00\x00!")
    (tmp_path / "long").write_text("a" * 101)
    for name, cause in [
        ("a.docx", "plain text"),
        ("long", "larger"),
        ("b", "no file"),
        ("", "read"),
    ]:
        with pytest.raises(StimulusError, match=cause):
            read_text(tmp_path / name, max_bytes=100)


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("a = “fr”", "fr"),
        ("a\xa0= 1", 1),
        ("a = True", True),
        ("a = 187,5 # ms", 187.5),
        ("a = row-column", "row-column"),
        (r'a = "C:\temp\new.txt"', r"C:\temp\new.txt"),
        (r'a = "C:\\temp\\new.txt"', r"C:\temp\new.txt"),
        (r'a = "my\words.txt"', r"my\words.txt"),
        ('a = "it’s"', "it’s"),
    ],
)
def test_slips_with_one_meaning_are_forgiven(tmp_path, line, value):
    (tmp_path / "a").write_text(f"b = 0\n{line}", encoding="utf-8")
    assert read_toml(tmp_path / "a") == {"b": 0, "a": value}


@pytest.mark.parametrize(
    "line", ['a = "open', "b = 1", "a = 4,000", "a = [1,", "a = " + "9" * 5000]
)
def test_an_error_names_its_line(tmp_path, line):
    (tmp_path / "a").write_text(f"b = 0\n\n{line}\n")
    with pytest.raises(StimulusError, match="line 3,"):
        read_toml(tmp_path / "a")


@given(st.binary(max_size=60) | st.text(max_size=60).map(str.encode))
def test_any_bytes_are_read_or_refused(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "any"
    path.write_bytes(data)
    with contextlib.suppress(StimulusError):
        assert "\r" not in read_text(path)
        assert isinstance(read_toml(path), dict)
