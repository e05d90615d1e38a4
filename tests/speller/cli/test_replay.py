import pytest

from tests.speller.cli.processes import Speller, refusal, result_of

pytestmark = pytest.mark.slow


def test_real_eeg_is_spelled_in_the_window_and_headless_as_decode_spells_it(data, screen):
    path = data / "other-labs" / "bigp3bci-J01.xdf"
    with (
        Speller("replay", path, "--speed", "100", "--json") as windowed,
        Speller("replay", path, "--speed", "60", "--headless", "--json") as headless,
    ):
        decoded = result_of("decode", path)
        assert windowed.result() == headless.result() == decoded
    truth = "CAUSESBOUGHTCANCELTOPICS136271"
    assert sum(a == b for a, b in zip(decoded["text"], truth, strict=False)) >= 27


@pytest.mark.parametrize("content", [None, b"", b"a shopping list"])
def test_a_missing_empty_or_foreign_file_gets_one_message(tmp_path, content):
    path = tmp_path / "session.xdf"
    if content is not None:
        path.write_bytes(content)
    [line] = refusal("replay", path).splitlines()
    assert "session.xdf" in line
