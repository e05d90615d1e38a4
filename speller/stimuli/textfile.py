"""Text and TOML files, as people's editors really save them."""

import codecs
import locale
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from speller.stimuli.errors import StimulusError

MAX_TEXT_BYTES = 50_000_000
MAX_TOML_BYTES = 200_000
MAX_REPAIRS = 60  # each one parses the file again

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman")  # Windows, its console, and old Macs
_WESTERN = frozenset("áàâäçéèêëíîïñóôöúùûüßœÁÀÂÄÇÉÈÊËÍÎÏÑÓÔÖÚÙÛÜŒ¿¡«»‘’“”–—…€°µ\xa0")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_STRAY = re.compile(r"[\udc80-\udcff]")  # a byte that is not UTF-8
_WINDOWS_PATH = re.compile(r'= *"((?:[A-Za-z]:|\.\.?)\\[^\\"\'\n][^"\'\n]*)"')
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\xa0": " "})


def read_text(path: str | Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The file's text with composed accents and "\\n" line ends, whatever its encoding."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise StimulusError(f"There is no file {path}. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise StimulusError(f"Cannot read {path}: {cause}. Name a readable text file.") from None
    if len(data) > max_bytes:
        raise StimulusError(f"{path} is larger than {max_bytes:,} bytes. Use a smaller file.")
    try:
        # DOS ended files with Ctrl-Z, and joined files have a mark in the middle.
        text = _decode(data).rstrip("\x1a\x00").replace("\ufeff", "")
    except UnicodeError:
        text = None
    if text is None or _CONTROL.search(text):
        raise StimulusError(f"{path} is not plain text. Save it as plain text, in UTF-8.")
    return unicodedata.normalize("NFC", re.sub("\r\r?\n|[\r\x85\u2028\u2029]", "\n", text))


def read_toml(path: str | Path) -> dict[str, Any]:
    """The file's table. Slips with only one meaning, such as curly quotes, are forgiven."""
    # TOML would accept "C:\temp\new.txt", and read a tab and a line end in it.
    lines = _WINDOWS_PATH.sub(r"= '\1'", read_text(path, MAX_TOML_BYTES)).split("\n")
    typed = list(lines)
    for _ in range(MAX_REPAIRS):
        try:
            return tomllib.loads("\n".join(lines))
        except RecursionError:
            raise StimulusError(f"{path} has too many nested brackets. Remove them.") from None
        except ValueError as error:
            cause, _, place = str(error).partition(" (at ")
        found = re.match(r"line (\d+)", place)
        index = int(found[1]) - 1 if found else len("\n".join(lines).rstrip().split("\n")) - 1
        repaired = _repair(lines[index])
        if repaired == lines[index]:
            break
        lines[index] = repaired
    raise StimulusError(
        f"{path}, line {index + 1}, is not valid TOML ({cause[:100]}): {typed[index].strip()[:100]}"
        '\nWrite each entry once, as name = "text" or name = 12, and close every quote and bracket.'
    )


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    body = data.rstrip(b"\0")  # a stray NUL or two do not make a file UTF-16
    if 30 * body.count(0) > len(body) or (len(data) == 2 and data.endswith(b"\0")):
        little = data[1::2].count(0) > data[::2].count(0)
        return data.decode("utf-16-le" if little else "utf-16-be")
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    if 2 * strays > len(text) - len(text.encode("ascii", "ignore")):
        return _decode_code_page(data)
    # UTF-8 into which another program has put a few letters of its own.
    return _STRAY.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252"), text)


def _decode_code_page(data: bytes) -> str:
    """No file says which page it uses, and detectors guess badly on a few accented letters."""
    own = locale.getencoding()
    if own.startswith("cp125") and own != "cp1252":
        return data.decode(own)
    sample = data[:100_000]
    high = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) > 3 for run in high) > len(high) / 4:  # whole words: another alphabet
        from charset_normalizer import from_bytes

        if guess := from_bytes(data, cp_isolation=["cp1251", "cp1253"]).best():
            return str(guess)

    def fit(page: str) -> int:
        return sum(letter in _WESTERN for letter in b"".join(high).decode(page, "replace"))

    return data.decode(max(_WESTERN_PAGES, key=fit))


def _repair(line: str) -> str:
    """Mend a line that TOML refuses."""
    if (plain := line.translate(_TYPOGRAPHY)) != line:
        return plain
    entry = re.fullmatch(r"(\s*[\w-]+\s*=)([^#]*)(#.*)?", line)
    if entry is None:
        return line
    name, value = entry[1], entry[2].strip()
    if value.lower() in ("true", "false"):
        return f"{name} {value.lower()}"
    if re.fullmatch(r"\d+,\d\d?|0,\d+", value):  # "4,000" could mean two things
        return f"{name} {value.replace(',', '.')}"
    if re.fullmatch(r'"[^"\']*\\[^"\']*"', value):
        return f"{name} '{value[1:-1]}'"
    if re.fullmatch(r"[^\W\d][\w.:/\\-]*", value):
        return f"{name} '{value}'"
    return line
