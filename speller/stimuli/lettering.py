"""The font, and how words are fitted into a box."""

import functools
import importlib.util
from collections.abc import Iterator
from pathlib import Path

from PIL import ImageFont


def fit(
    text: str, width: float, height: float, size: float, bold: bool = False
) -> tuple[str, ImageFont.FreeTypeFont]:
    """The largest lettering, up to `size`, in which the whole text fits on a few lines."""
    text = "".join(map(visible, text))
    while True:
        font = load_font(size, bold)
        lines = list(_wrap(text, font, width, split_words=size < height / 4.5))
        fits = max(map(font.getlength, lines)) <= width and 1.15 * size * len(lines) <= height
        if fits or size <= 6:
            return "\n".join(lines), font
        size *= 0.92


def _wrap(
    text: str, font: ImageFont.FreeTypeFont, width: float, split_words: bool
) -> Iterator[str]:
    line = ""
    for word in text.split():
        if line and font.getlength(f"{line} {word}") > width:
            yield line
            line = ""
        line = f"{line} {word}".strip()
        while split_words and len(line) > 1 and (length := font.getlength(line)) > width:
            cut = max(1, min(int(len(line) * width / length) - 1, (len(line) + 1) // 2))
            yield line[:cut] + "-"
            line = line[cut:]
    yield line


def visible(letter: str) -> str:
    return letter if letter.isprintable() else " "


def load_font(size: float, bold: bool = False) -> ImageFont.FreeTypeFont:
    return _load_font(max(round(size), 1), bold)


@functools.cache
def _load_font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    """Matplotlib brings DejaVu, so every computer shows the same letters."""
    package = importlib.util.find_spec("matplotlib")
    assert package and package.origin
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(package.origin).parent / "mpl-data/fonts/ttf" / name, size)
