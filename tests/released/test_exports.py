import json
from pathlib import Path

import pytest

import speller
from speller.cli.main import main

RELEASE = Path(__file__).parent / "1a88d4c"


@pytest.mark.slow
@pytest.mark.parametrize("output", [None, "again_raw.fif", "bids"])
def test_an_export_gives_the_keys_of_its_session_and_makes_up_no_word(output, tmp_path, caplog):
    path = RELEASE / "export_raw.fif"
    if output:
        path = tmp_path / output
        (session,) = RELEASE.rglob("*.xdf")
        assert main(["export", str(session), "--output", str(path)]) == 0
    result, typed = speller.decode(path), json.loads((RELEASE / "typed.json").read_text("utf-8"))
    for field in ("key", "probability", "flashes"):
        assert [s[field] for s in result["selections"]] == [s[field] for s in typed["selections"]]
    assert result["text"] == "WA"  # of I NEED WATER, as that release read it
    assert "3 selections took an offered word" in caplog.text
