"""Paints the participant's screen as images, once, so that a frame only has to copy them."""

import functools
import importlib.util
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from speller.stimuli.layout import WAKEFUL, Layout
from speller.stimuli.messages import Show
from speller.stimuli.wording import Wording

Colour = tuple[int, int, int]

BACKGROUND = (14, 17, 22)
PANEL = (24, 29, 37)
BRIGHT = (232, 236, 241)
MUTED = (132, 142, 156)
AMBER = (240, 190, 100)
GREEN = (126, 214, 167)
ALARM = (255, 140, 40)  # orange, and steady: a flashing red could bring on a seizure
SURE = 0.9  # a letter below this probability is drawn as unsure
HEADER_SHARE = 0.21  # of the screen's height
FACE_SHARE = 0.09  # of the screen's height: larger faces would flash too much of the visual field
LEGIBLE_PX = 16  # a notice that would be smaller gets more room
MAX_LINE = 200  # characters; no more of a text can be in view


@dataclass(frozen=True)
class KeyStyle:
    fill: Colour | None
    ink: Colour | None
    outline: Colour | None = None
    scale: float = 1.0


RESTING = KeyStyle(PANEL, (150, 160, 174))
COMMAND = KeyStyle((22, 34, 46), (134, 170, 200))
OFFER = KeyStyle((26, 46, 48), (176, 208, 200))  # stands out from the letters around it
SLEEPING = KeyStyle((18, 22, 28), (62, 69, 80))
# The fill stays under WCAG's step of 0.1 in relative luminance, so only the lettering counts as
# a flash. `stimuli.flash_safety` measures that.
LIT = KeyStyle((68, 91, 122), (255, 255, 255), scale=1.3)
CHOSEN = KeyStyle(GREEN, BACKGROUND, scale=1.3)
DOUBTED = KeyStyle((62, 58, 50), BRIGHT, MUTED)
CUE = KeyStyle(None, None, AMBER)


@dataclass(frozen=True)
class Box:
    """In pixels, from the top left of the screen."""

    left: int
    top: int
    width: int
    height: int


class Painter:
    def __init__(self, size: tuple[int, int], language: str, photodiode: bool) -> None:
        width, height = size
        self._wording = Wording(language)
        self._face_side = round(FACE_SHARE * min(height, 0.75 * width))
        margin, side = round(0.02 * height), round(0.07 * height)
        self.patch = Box(0, height - side, side, side)
        left = side + margin if photodiode else 2 * margin
        self.header = Box(left, margin, width - 2 * left, round(HEADER_SHARE * height) - margin)
        top = self.header.top + self.header.height + margin // 2
        self.board = Box(left, top, self.header.width, height - top - margin)
        self.countdown = Box(left, top - margin // 2 - 2, self.header.width, max(margin // 2, 1))
        self.alarm_frame = (
            Box(0, 0, width, margin),
            Box(0, height - margin, width, margin),
            Box(0, 0, margin, height),
            Box(width - margin, 0, margin, height),
        )

    def key_boxes(self, layout: Layout) -> list[Box]:
        board = self.board
        gap = max(
            2, round(0.1 * min(board.height / max(layout.rows, 6), board.width / layout.columns))
        )
        step_x = min((board.width + gap) // layout.columns, board.width // 3)
        step_y = min((board.height + gap) // layout.rows, step_x)
        left = board.left + (board.width + gap - step_x * layout.columns) // 2
        top = board.top + (board.height + gap - step_y * layout.rows) // 2
        width, height = max(step_x - gap, 2), max(step_y - gap, 2)
        places = (divmod(key, layout.columns) for key in range(len(layout.keys)))
        return [Box(left + c * step_x, top + r * step_y, width, height) for r, c in places]

    def paint_board(self, layout: Layout, labels: tuple[str, ...], asleep: bool) -> Image.Image:
        image = Image.new("RGB", (self.board.width, self.board.height), BACKGROUND)
        for key, box in enumerate(self.key_boxes(layout)):
            action = layout.action(key)
            style = {"type": RESTING, "complete": OFFER}.get(action, COMMAND)
            if asleep and action not in WAKEFUL:
                style = SLEEPING
            tile = paint_key(labels[key], box.width, box.height, style)
            image.paste(tile, (box.left - self.board.left, box.top - self.board.top), tile)
        return image

    def paint_flash(self, label: str, box: Box, face: Image.Image | None) -> Image.Image:
        """A lit key: its label enlarged, or a face in its place."""
        if face is None:
            return paint_key(label, box.width, box.height, LIT)
        image = _tile(box.width, box.height, LIT).copy()
        side = max(min(round(0.94 * min(box.width, box.height)), self._face_side), 1)
        corner = ((box.width - side) // 2, (box.height - side) // 2)
        image.alpha_composite(face.resize((side, side), Image.Resampling.LANCZOS), corner)
        return image

    def paint_header(self, show: Show) -> Image.Image:
        """The text to copy, the typed text under it, and a notice under that."""
        width, height = self.header.width, self.header.height
        image = Image.new("RGB", (width, height), BACKGROUND)
        draw = ImageDraw.Draw(image)
        notice = show.notice or (self._wording.how_to_wake(show) if show.asleep else "")
        notice = (notice or (self._wording.phrase("alarm") if show.alarm else ""))[: 2 * MAX_LINE]
        lines, font = _fit(notice, 0.98 * width, 0.22 * height, 0.17 * height)
        panel, baseline = 0.76 * height, (0.62 if show.copy_text else 0.5) * height
        if crowded := font.size < LEGIBLE_PX and len(notice) > 60:  # the copy line makes way
            panel, baseline = 0.42 * height, 0.3 * height
            lines, font = _fit(notice, 0.98 * width, 0.56 * height, 0.17 * height)
        draw.rounded_rectangle((0, 0, width - 1, panel), 0.08 * height, PANEL)
        left, room = 0.14 * height, width - 0.4 * height
        if show.copy_text and not crowded:
            self._paint_copy(draw, show, (left, 0.24 * height), room, _font(0.18 * height))
        _paint_text(draw, show, (left, baseline), room, _font(0.32 * height))
        top = panel + 0.02 * height
        if show.alarm:
            draw.rounded_rectangle((0, top, width - 1, height - 1), 0.04 * height, ALARM)
        ink = BACKGROUND if show.alarm else AMBER
        draw.text((width / 2, (top + height) / 2), lines, ink, font, "mm", 1, "center")
        return image

    def _paint_copy(
        self,
        draw: ImageDraw.ImageDraw,
        show: Show,
        origin: tuple[float, float],
        room: float,
        font: ImageFont.FreeTypeFont,
    ) -> None:
        x, y = origin
        end, title = x + room, self._wording.phrase("copy") + ":  "
        draw.text((x, y), title, MUTED, font, "ls")
        x += font.getlength(title)
        goal, done = show.copy_text, 0
        for wanted, typed in zip(goal, show.text, strict=False):
            if wanted.replace("_", " ").lower() != typed.lower():
                break
            done += 1
        first = max(done - MAX_LINE, 0)
        while font.getlength(goal[first:done]) > 0.6 * (end - x):  # leave room for what comes
            first += 1
        for index in range(first, len(goal)):
            letter = _visible(goal[index])
            step = font.getlength(letter)
            if x + step > end:
                break
            colour = MUTED if index < done else AMBER if index == done else BRIGHT
            draw.text((x, y), letter, colour, font, "ls")
            if index == done:
                draw.rectangle((x, y + 0.15 * font.size, x + step, y + 0.22 * font.size), AMBER)
            x += step


def key_labels(show: Show) -> tuple[str, ...]:
    """What each key reads. An offered word gets a space, so that "I" is set like other words."""
    labels = show.labels if len(show.labels) == len(show.layout.keys) else show.layout.keys
    offers = (show.layout.action(key) == "complete" for key in range(len(labels)))
    return tuple(label + " " * offer for label, offer in zip(labels, offers, strict=True))


@functools.lru_cache(maxsize=600)
def paint_key(label: str, width: int, height: int, style: KeyStyle) -> Image.Image:
    image = _tile(width, height, style).copy()
    if style.ink and label.strip():
        word = len(label) > 1
        text = label.replace("_", " ").strip() if word else label.replace("_", "␣")
        size = min(0.34 * height if word else 0.52 * height, 0.5 * width, 144) * style.scale
        lines, font = _fit(text, 0.9 * width, 0.94 * height, size, bold=style.scale > 1)
        spacing = 0.15 * font.size
        ImageDraw.Draw(image).text(
            (width / 2, height / 2), lines, style.ink, font, "mm", spacing, "center"
        )
    return image


def paint_chosen(label: str, width: int, height: int, probability: float) -> Image.Image:
    """Green if it is sure. Otherwise dull, with its probability as a number and as a bar."""
    if probability >= SURE:
        return paint_key(label, width, height, CHOSEN)
    image = _tile(width, height, DOUBTED).copy()
    upper = paint_key(label, width, max(round(0.72 * height), 1), KeyStyle(None, BRIGHT, scale=1.2))
    image.alpha_composite(upper)
    draw, font = ImageDraw.Draw(image), _font(min(0.2 * height, 0.14 * width), bold=True)
    share, y = probability if probability > 0 else 0.0, 0.79 * height
    draw.text((0.92 * width, y), f"{int(100 * share)}%", AMBER, font, "rm")
    left, length = 0.08 * width, max(0.8 * width - font.getlength("00%"), 0)
    for part, colour in ((1, BACKGROUND), (share, AMBER)):
        draw.rectangle((left, y - 0.04 * height, left + part * length, y + 0.04 * height), colour)
    return image


def paint_leader(width: int, height: int) -> Image.Image:
    """A bar under the label: small, so that its coming and going is not taken for a flash."""
    image = Image.new("RGBA", (width, height))
    bar = (0.3 * width, 0.84 * height, 0.7 * width, 0.9 * height)
    ImageDraw.Draw(image).rounded_rectangle(bar, 0.03 * height, GREEN)
    return image


@functools.lru_cache(maxsize=16)
def _tile(width: int, height: int, style: KeyStyle) -> Image.Image:
    zoom = 3  # Pillow does not smooth corners
    image = Image.new("RGBA", (zoom * width, zoom * height))
    short = zoom * min(width, height, 120)
    corners = (0, 0, image.width - 1, image.height - 1)
    if style.fill or style.outline:
        ImageDraw.Draw(image).rounded_rectangle(
            corners, 0.14 * short, style.fill, style.outline, round(0.05 * short)
        )
    return image.reduce(zoom)


def _paint_text(
    draw: ImageDraw.ImageDraw,
    show: Show,
    origin: tuple[float, float],
    room: float,
    font: ImageFont.FreeTypeFont,
) -> None:
    """The end of the text. An unsure letter is grey and has dots under it."""
    x, y = origin
    letters = []
    for index in reversed(range(len(show.text))[-MAX_LINE:]):
        letter = _visible(show.text[index])
        room -= font.getlength(letter)
        if room < 0:
            break
        letters.append((letter, index >= len(show.certainty) or show.certainty[index] >= SURE))
    for letter, sure in reversed(letters):
        step = font.getlength(letter)
        draw.text((x, y), letter, BRIGHT if sure else MUTED, font, "ls")
        if not sure:
            dots = max(round(4 * step / font.size), 1)
            for dot in range(dots):
                centre = (x + (dot + 0.5) * step / dots, y + 0.26 * font.size)
                draw.circle(centre, 0.04 * font.size, AMBER)
        x += step
    draw.rectangle((x + 3, y - 0.8 * font.size, x + 4, y + 0.1 * font.size), MUTED)


def _fit(
    text: str, width: float, height: float, size: float, bold: bool = False
) -> tuple[str, ImageFont.FreeTypeFont]:
    """The largest lettering, up to `size`, in which the whole text fits on a few lines."""
    text = "".join(map(_visible, text))
    while True:
        font = _font(size, bold)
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


def _visible(letter: str) -> str:
    return letter if letter.isprintable() else " "


def _font(size: float, bold: bool = False) -> ImageFont.FreeTypeFont:
    return _load_font(max(round(size), 1), bold)


@functools.cache
def _load_font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    """Matplotlib brings DejaVu, so every computer shows the same letters."""
    package = importlib.util.find_spec("matplotlib")
    assert package and package.origin
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(package.origin).parent / "mpl-data/fonts/ttf" / name, size)
