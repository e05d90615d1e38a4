import json
import os
import signal
from pathlib import Path

import pytest

from speller.cli.result import print_result
from speller.profiles.profile import list_participants
from speller.profiles.settings import Settings
from speller.simulation.demo import run_demo
from speller.simulation.virtual import run_virtual
from tests.speller.cli.processes import Speller, refusal, result_of
from tests.speller.session.rig import BOARD, START_S, decisions, keen_participant

FIELDS = ("key", "label", "probability", "flashes", "time", "revised_key", "reason")


@pytest.mark.slow
def test_with_no_screen_it_spells_in_the_terminal_and_its_file_decodes_the_same(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with Speller("demo", "--text", "I", "--layout", BOARD, "--switch", "accept", "--json") as demo:
        result = demo.result(report=True)
    assert result["text"] == "I"
    assert "no screen" in demo.stderr and "I  p = " in demo.stderr
    assert result_of("decode", result["recording"]) == result
    assert set(result["selections"][0]) == set(FIELDS)
    assert Path(result["recording"]).with_suffix(".html").exists()
    assert list_participants() == []


@pytest.mark.slow
def test_ctrl_c_closes_cleanly_and_two_demos_keep_to_their_own_streams(tmp_path):
    arguments = ("demo", "--headless", "--language", "none", "--json", "--output", tmp_path)
    recordings = set()
    with Speller(*arguments) as first, Speller(*arguments) as second:
        for demo in (first, second):
            demo.until(lambda demo=demo: "Recording" in demo.stderr)
        for demo in (first, second):
            os.killpg(demo.process.pid, signal.SIGINT)
            recordings.add(demo.result()["recording"])
    assert recordings == set(map(str, tmp_path.glob("*.xdf"))) and len(recordings) == 2


@pytest.mark.slow
def test_a_copied_text_ends_without_the_space_of_its_last_completion(tmp_path, capsys):
    settings = Settings(copy="THANK YOU", paradigm="adaptive")
    outcome = run_virtual(keen_participant(), settings, start_s=START_S, output=tmp_path)
    assert outcome.text == "THANK YOU "
    print_result(outcome.engine, outcome.recording, as_json=True)
    result = json.loads(capsys.readouterr().out)
    assert result["text"] == "THANK YOU" and result_of("decode", outcome.recording) == result


@pytest.mark.slow
def test_in_virtual_time_a_seed_repeats_the_session():
    settings = Settings(copy="I", layout=str(BOARD), language="none")
    runs = [run_demo(settings, None, None, seed=seed) for seed in (1, 1, 2)]
    first, again, other = (decisions(run.engine) for run in runs)
    assert first == again != other


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--text", "½"), "no key for"),
        (("--text", " "), "empty"),
        (("--paradigm", "rows"), "Did you mean 'row-column'"),
        (("--config", "missing.toml"), "missing.toml"),
        (("--output", Path(__file__) / "below"), "Cannot make the folder"),
    ],
)
def test_a_mistake_gets_one_message(arguments, message):
    [line] = refusal("demo", "--fast", *arguments).splitlines()
    assert message in line
