"""Paints the participant's text in wrapped lines."""

import re
from collections.abc import Callable

from PIL import ImageDraw, ImageFont

from speller.stimuli.lettering import load_font, visible
from speller.stimuli.messages import Show
from speller.stimuli.palette import Palette

SURE = 0.9  # a letter below this probability is drawn as unsure
LINE_HEIGHT = 1.3  # of the font's size
MAX_CHARACTERS = 1000  # of one paragraph; no more can be in view


def wrapped_lines(
    text: str, width: float, length: Callable[[str], float], count: int
) -> list[range]:
    """The places in `text` of its last `count` lines. Only a word wider than a line is cut."""
    lines: list[range] = []
    end = len(text)
    while end >= 0 and len(lines) < count:
        start = text.rfind("\n", 0, end) + 1
        # In whole steps, so that the lines of a long paragraph do not move with every letter.
        skipped = max((end - start) // MAX_CHARACTERS - 1, 0) * MAX_CHARACTERS
        lines = _paragraph(text, start + skipped, end, width, length) + lines
        end = start - 1
    return lines[-count:]


def paint_text(
    draw: ImageDraw.ImageDraw,
    show: Show,
    area: tuple[float, float, float, float],
    size: float,
    palette: Palette,
) -> None:
    """The end of the text, in `area`: left, top, width and height.

    An unsure letter is dull and has dots under it. A revised one is coloured, with a bar over it.
    """
    left, top, width, height = area
    font = load_font(min(size, height / LINE_HEIGHT))
    text = show.text if show.written is None else show.written
    steps = {letter: font.getlength(visible(letter)) for letter in set(text)}
    count = max(int(height / (LINE_HEIGHT * font.size)), 1)
    x, y = left, top - 0.32 * font.size
    for line in wrapped_lines(text, width, lambda part: sum(map(steps.__getitem__, part)), count):
        x, y = left, y + LINE_HEIGHT * font.size
        for place in line:
            step, revised = steps[text[place]], place in show.revised
            sure = place >= len(show.certainty) or show.certainty[place] >= SURE
            colour = palette.revised if revised else palette.bright if sure else palette.muted
            draw.text((x, y), visible(text[place]), colour, font, "ls")
            if revised:
                draw.rectangle((x, y - 0.95 * font.size, x + step, y - 0.88 * font.size), colour)
            if not sure:
                _dots(draw, (x, y), step, font, palette)
            x += step
    draw.rectangle((x + 3, y - 0.8 * font.size, x + 4, y + 0.1 * font.size), palette.muted)


def _paragraph(
    text: str, start: int, end: int, width: float, length: Callable[[str], float]
) -> list[range]:
    lines, used = [], 0.0
    for word in re.compile(r"([^ ]*) *").finditer(text, start, end):
        wide = length(word[1]) > width
        parts = enumerate(word[0], word.start()) if wide else [(word.start(), word[0])]
        for place, part in parts:
            if used and part.strip() and used + length(part.rstrip(" ")) > width:
                lines.append(range(start, place))
                start, used = place, 0.0
            used += length(part)
    return [*lines, range(start, end)]


def _dots(
    draw: ImageDraw.ImageDraw,
    origin: tuple[float, float],
    step: float,
    font: ImageFont.FreeTypeFont,
    palette: Palette,
) -> None:
    x, y = origin
    count = max(round(4 * step / font.size), 1)
    for dot in range(count):
        centre = (x + (dot + 0.5) * step / count, y + 0.26 * font.size)
        draw.circle(centre, 0.055 * font.size, palette.accent)
