import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.stimuli.layout_files import MAX_LABEL, load_layout
from speller.stimuli.messages import Show
from speller.stimuli.painter import Painter, paint_chosen, paint_key
from speller.stimuli.palette import DARK
from speller.stimuli.text_area import wrapped_lines
from tests.speller.stimuli.driving import grid

AMBER, GREEN, LIT, OFFER = DARK.accent, DARK.sure, DARK.lit, DARK.offer


@given(
    st.integers(2, 256),
    st.integers(1, 256),
    st.sampled_from([(800, 600), (1366, 768), (2160, 3840)]),
)
def test_keys_lie_on_the_screen_and_cover_neither_each_other_nor_the_patch(count, columns, size):
    painter = Painter(size, "en", photodiode=True)
    covered = np.zeros(size, np.uint8)
    boxes = [painter.header, painter.patch, *painter.key_boxes(grid(count, columns))]
    for box in boxes:
        covered[box.left : box.left + box.width, box.top : box.top + box.height] = 1
    assert np.count_nonzero(covered) == sum(box.width * box.height for box in boxes)


@pytest.mark.parametrize(
    "label", ["W", "RESPONSIBILITIES", "I need the toilet now", "W" * MAX_LABEL]
)
def test_a_long_label_stays_inside_its_key(label):
    ink = np.asarray(paint_key(label, 150, 70, LIT))[..., 0] > 150
    assert ink[1:-1, 3:-3].sum() == ink.sum() > 100


def test_an_unsure_letter_differs_by_more_than_colour():
    painter = Painter((1366, 768), "en", photodiode=False)
    sure, unsure = (
        np.asarray(painter.paint_header(Show(grid(4, 2), text="HE", certainty=(1, certainty))))
        for certainty in (0.99, 0.5)
    )
    dots = np.all(unsure == AMBER, axis=2)
    assert dots.any() and not (sure[dots] > 100).any()


def test_a_long_text_shows_its_end():
    painter = Painter((1366, 768), "en", photodiode=False)
    first, second, third = (
        painter.paint_header(Show(grid(4, 2), text=text, copy_text=text, notice="\n" + "x" * 900))
        for text in ("A" + "BC " * 5000, "Z" + "BC " * 5000, "A" + "BC " * 5000 + "Z")
    )
    assert first == second != third


def test_the_less_sure_a_choice_the_less_it_looks_like_a_sure_one():
    sure, fair, poor = (
        np.asarray(paint_chosen("E", 150, 70, p))[..., :3] for p in (0.99, 0.8, 0.38)
    )
    green, amber = (
        [np.all(k == c, axis=2).sum() for k in (sure, fair, poor)] for c in (GREEN, AMBER)
    )
    assert green[0] > 8000 and green[1:] == [0, 0]
    assert amber[1] > amber[2] > amber[0] == 0


@pytest.mark.parametrize("name", ["spread-en", "spread-fr"])
@pytest.mark.parametrize("phrase", ["THANK YOU VERY MUCH", "CAN YOU HELP ME PLEASE"])
def test_a_phrase_on_offer_has_legible_letters(name, phrase):
    box = Painter((1366, 768), "en", photodiode=False).key_boxes(load_layout(name))[0]
    inked = (np.asarray(paint_key(phrase, box.width, box.height, OFFER))[..., 0] > 100).any(axis=1)
    heights = np.diff(np.flatnonzero(np.diff(inked)))[::2]
    assert len(heights) and heights.min() >= 11  # 16′ of arc, on a 15-inch screen at 60 cm


def test_a_long_notice_stays_whole_and_legible_in_a_small_window():
    painter = Painter((520, 460), "en", photodiode=False)
    header = painter.paint_header(Show(grid(4, 2), notice="THE WORDS GO ON " * 10))
    ink = np.asarray(header)[..., 0] - np.asarray(header)[..., 2].astype(int) > 40
    assert not (ink[-1].any() or ink[:, 0].any() or ink[:, -1].any())
    assert np.diff(np.flatnonzero(np.diff(ink.any(axis=1))))[::2].min() >= 9


@given(st.text("ab \n", max_size=60), st.integers(1, 12))
def test_wrapping_loses_nothing_and_cuts_only_a_word_that_is_too_wide(text, width):
    lines = [text[line.start : line.stop] for line in wrapped_lines(text, width, len, 99)]
    assert "".join(lines) == text.replace("\n", "")
    assert all(len(line.rstrip()) <= width for line in lines)
    if all(len(word) <= width for word in text.split()):
        assert " ".join(lines).split() == text.split()


def test_a_revised_letter_differs_by_more_than_colour():
    painter = Painter((1366, 768), "en", photodiode=False)
    plain, revised = (
        np.asarray(painter.paint_header(Show(grid(4, 2), text="he", revised=places)))
        for places in ((), (1,))
    )
    assert (np.all(revised == DARK.revised, axis=2) & np.all(plain == DARK.panel, axis=2)).any()
