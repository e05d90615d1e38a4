import string
from pathlib import Path

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from speller import stimuli
from speller.simulation.measure import is_beside
from speller.stimuli.boards import numbers_board
from speller.stimuli.errors import StimulusError
from speller.stimuli.layout import ACTIONS, MAX_KEYS, Layout
from speller.stimuli.layout_files import built_in_layouts, load_layout

ACCENTS = {"en": "", "fr": "ÀÂÇÉÈÊÎÔÙÛ", "nl": "ÉËÏ", "de": "ÄÖÜẞ", "es": "ÁÉÍÑÓÚÜ"}
FRENCH = (Path(stimuli.__file__).parent / "layouts/fr.toml").read_bytes()


def load(folder, content):
    (folder / "mine.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_layout(folder / "mine.toml")


@pytest.mark.parametrize("prefix", ["", "spread-", "auditory-"])
@pytest.mark.parametrize("language", ACCENTS)
def test_each_language_has_all_that_it_needs(prefix, language):
    layout = load_layout(prefix + language)
    numbers = numbers_board(language).keys if "to_numbers" in layout.actions else layout.keys
    assert set(string.digits) <= set(numbers)
    assert set(string.ascii_uppercase + "_.?" + ACCENTS[language]) <= set(layout.keys)
    assert {"backspace", "delete_word", "speak", "help", "sleep"} <= set(layout.actions)
    assert ("complete" in layout.actions) == (prefix != "auditory-")


@pytest.mark.parametrize("language", ACCENTS)
def test_a_spread_board_loses_no_key_and_has_its_likeliest_in_lines_of_their_own(language):
    layout = load_layout(f"spread-{language}")
    assert set(layout.keys) >= set(load_layout(language).keys) - set(string.digits)
    likely = [k for k, action in enumerate(layout.actions) if action in ("complete", "backspace")]
    rows, columns = zip(*(divmod(key, layout.columns) for key in likely), strict=True)
    assert len(set(rows)) == len(set(columns)) == len(likely) == 7
    assert not is_beside(layout.actions.index("help"), likely, layout.columns)


def test_every_built_in_layout_loads_in_any_case():
    layouts = {name: load_layout(name.upper()) for name in built_in_layouts()}
    assert layouts["yes-no"] == Layout(1, 2, ("Yes", "No"))
    assert (layouts["classic"].rows, layouts["classic"].columns) == (6, 6)
    assert "I am thirsty" in layouts["phrases"].keys


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = 'Rows = [\r\n["É", "ñ", 7],\r\n[" ", "Zurück"]]\r\n[ACTIONS]\r\n"zurück" = "Delete word"'
    actions = ("type",) * 4 + ("delete_word",)
    expected = Layout(2, 3, ("É", "ñ", "7", "_", "Zurück"), actions)
    assert load(tmp_path, text.encode(encoding)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a list of rows"),
        ('rows = [\n"A B"\n"C D"]', "line 3"),
        ('row = ["A B"]', "Did you mean 'rows'"),
        ('rows = ["A B", "C", "D E"]', "row 2, which begins with 'C', has 1 keys"),
        ('rows = ["A B", "C A"]', "'A' comes a second time in row 2"),
        ('rows = [["A", ""]]', "key 2 of row 1"),
        ('rows = [["A", true]]', "key 2 of row 1"),
        ('rows = ["A"]', "has 1"),
        (f"rows = [{list(range(MAX_KEYS + 1))}]", f"2 to {MAX_KEYS} keys"),
        ('rows = ["A Del"]\n[actions]\nDel = "backspac"', "'Del'.*Did you mean 'backspace'"),
        ('rows = ["A Del"]\n[actions]\nDell = "backspace"', "'Dell'.*Did you mean 'Del'"),
        ('version = 3\nrows = ["A B"]', "upgrade"),
        ('version = 1\nrows = ["A B"]\n[actions]\nB = "undo"', "version = 2"),
        ('rows = ["A B"]\n[actions]\nB = "wake"', "unknown action"),
        ("rows = " + "[" * 5000, "nested"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_layout_names_its_line_or_key(tmp_path, text, message):
    with pytest.raises(StimulusError, match=f"mine.toml.*{message}"):
        load(tmp_path, text)


def test_a_mistyped_name_gets_the_nearest():
    with pytest.raises(StimulusError, match="Did you mean 'classic'"):
        load_layout("clasic")


def assert_sound_or_refused(folder, content):
    try:
        layout = load(folder, content)
    except StimulusError as error:
        assert "mine.toml" in str(error)
    else:
        assert (layout.rows - 1) * layout.columns < len(layout.keys) <= layout.rows * layout.columns
        assert all(layout.keys)
        assert all(layout.action(key) in ACTIONS for key in range(len(layout.keys)))


@settings(max_examples=200)
@given(st.integers(0, len(FRENCH)), st.integers(0, 8), st.binary(max_size=3))
def test_damaged_files(tmp_path_factory, place, removed, added):
    content = FRENCH[:place] + added + FRENCH[place + removed :]
    assert_sound_or_refused(tmp_path_factory.getbasetemp(), content)


VALUES = st.recursive(
    st.sampled_from(["A", "A B", "B C", "", *ACTIONS])
    | st.text(max_size=4)
    | st.floats()
    | st.integers(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("ABC"), inner),
    max_leaves=8,
)


@settings(max_examples=100)
@given(st.fixed_dictionaries({"rows": VALUES}, optional={"actions": VALUES, "version": VALUES}))
def test_valid_toml_of_any_shape(tmp_path_factory, table):
    assert_sound_or_refused(tmp_path_factory.getbasetemp(), tomli_w.dumps(table))
