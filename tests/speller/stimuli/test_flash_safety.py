from dataclasses import replace

import pytest
from PIL import Image

from speller.stimuli import boards, flash_safety, painter
from speller.stimuli.flash_safety import LUMINANCE_STEP, flashing_warning, relative_luminance
from speller.stimuli.layout_files import built_in_layouts, load_layout
from speller.stimuli.palette import DARK, LIGHT, NIGHT, YELLOW, Look


def luminance(colour):
    return relative_luminance(Image.new("RGB", (1, 1), colour)).item()


def test_luminance_is_wcags():
    assert [luminance(name) for name in ("white", "red", "#777")] == pytest.approx(
        [1, 0.2126, 0.1845], abs=1e-4
    )


@pytest.mark.parametrize("palette", [DARK, LIGHT, YELLOW, NIGHT])
def test_the_fill_of_a_lit_key_is_not_a_flash(palette):
    dark = [painter.SLEEPING] if palette is DARK else []
    for style in (palette.letter, palette.command, palette.offer, *dark):
        assert abs(luminance(palette.lit.fill) - luminance(style.fill)) < LUMINANCE_STEP


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layout", "look"),
    [
        (boards.numbers_board("en"), Look("largest", "dark", "high")),
        (boards.accents_board("en"), Look("large", "yellow", "soft")),
        (boards.phrases_board("de"), Look("largest", "light", "high")),
        (boards.yes_no_board("fr"), Look("largest", "yellow", "high")),
        (boards.history_board("en", ["I would like to see you. " * 4] * 9), Look("largest")),
    ],
)
def test_the_other_boards_and_looks_are_within_the_threshold(layout, look):
    assert flashing_warning(layout, "row-column", 50, 30, "", look) == ""


def test_the_default_is_within_the_threshold():
    assert flashing_warning(load_layout("spread-en"), "adaptive", 133.3, 80) == ""


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n in built_in_layouts() if not n.startswith("auditory")])
def test_so_is_every_built_in_board_at_the_fastest_pace(name):
    for paradigm in ("row-column", "adaptive"):
        for faces in ("", "smileys"):
            assert flashing_warning(load_layout(name), paradigm, 50, 30, faces) == ""


def test_a_brighter_fill_would_be_over_it_unless_the_pace_were_slow(monkeypatch):
    monkeypatch.setattr(Look, "palette", replace(DARK, lit=replace(DARK.lit, fill=(72, 96, 128))))
    for name in ("_field_shares", "flashing_area"):  # without their caches
        monkeypatch.setattr(flash_safety, name, getattr(flash_safety, name).__wrapped__)
    layout = load_layout("classic")
    assert "slower pace" in flashing_warning(layout, "row-column", 125, 60)
    assert flashing_warning(layout, "row-column", 340, 100) == ""
    assert flashing_warning(layout, "auditory", 125, 60) == ""
