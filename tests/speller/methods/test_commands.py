"""The published methods through the commands, and in the closed loop."""

import json
from dataclasses import replace

import numpy as np
import pytest

from speller.cli.main import main
from speller.data.signal import Signal
from speller.decoding.prior import Prior
from speller.engine.offline import run_engine, setup_for
from speller.engine.setup import EngineSetup
from speller.errors import SpellerError
from speller.formats.importers import load_recording
from speller.methods.registry import decoder_names, find_method
from speller.profiles.settings import Settings
from speller.simulation.participant import SyntheticParticipant
from speller.simulation.recordings import save_recording
from speller.simulation.virtual import run_virtual
from tests.speller.methods.people import EASY, ELSEWHERE, LAB, person

pytestmark = pytest.mark.slow


def without_targets(recording):
    events = (replace(e, fields={}) if e.kind == "trial" else e for e in recording.events)
    return replace(recording, events=tuple(events))


@pytest.fixture(scope="module")
def visitor():
    return person(7, [5, 14, 15, 0], ELSEWHERE)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, others, visitor):
    folder = tmp_path_factory.mktemp("methods")
    for name, change in (("labelled", lambda r: r), ("free", without_targets)):
        (folder / name).mkdir()
        for index, recording in enumerate(others):
            save_recording(change(recording), folder / name / f"{index}.xdf")
    save_recording(without_targets(visitor), folder / "visitor.xdf")
    return folder


@pytest.fixture
def speller(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)

    def run(command):
        return (main(command.split()), *capsys.readouterr())

    return run


def test_the_decoders_are_listed_one_a_line(speller):
    code, out, _ = speller("decode --list-decoders")
    assert code == 0 and out.splitlines() == decoder_names()
    assert {"default", "ds-ta", "slda", "ot-lda", "c3", "proxy", "tca"} < set(out.splitlines())


@pytest.mark.parametrize(("name", "sources"), [("ds-ta", "free"), ("xdawn-lda", "labelled")])
def test_a_built_prior_serves_another_montage_and_rate(speller, name, sources):
    assert speller(f"prior build {sources} --decoder {name} --output {name}.npz --jobs 1")[0] == 0
    code, out, _ = speller(f"decode visitor.xdf --decoder {name} --prior {name}.npz --json")
    assert code == 0 and json.loads(out)["text"] == "FOPA"


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("decode visitor.xdf --decoder tca", "speller prior build FOLDER --decoder tca"),
        ("decode visitor.xdf --decoder ds-ta --prior none", "needs other people's recordings"),
        ("decode visitor.xdf --decoder mdm --prior weights.npz", "made for another decoder"),
        ("decode visitor.xdf --decoder ua --prior weights.npz", "uses no prior"),
        ("decode visitor.xdf --decoder slda", "calibrates on cued trials"),
        ("decode visitor.xdf --decoder tangent_lda", "Did you mean 'tangent-lda'"),
        ("prior build free --decoder mdm --jobs 1", "no trials with a target"),
        ("prior build labelled --decoder proxy", "uses no prior"),
    ],
)
def test_a_mistake_gets_its_remedy(speller, folder, prior_for, command, words):
    prior_for("ta").save(folder / "weights.npz")
    code, out, err = speller(command)
    assert (code, out) == (2, "") and words in err


@pytest.mark.parametrize("name", ["ta", "lda"])
def test_a_prior_that_is_damaged_or_holds_nobody_else_is_refused(prior_for, name):
    prior, create = prior_for(name), find_method(name).create
    first = prior.people[0]
    cut = replace(first, arrays={key: array[..., :2] for key, array in first.arrays.items()})
    with pytest.raises(SpellerError, match="damaged"):
        create(LAB, Prior(prior.kind, (cut,)), None)
    with pytest.raises(SpellerError, match="nobody but this person"):
        create(LAB, Prior(prior.kind, ()), None)


def test_unnamed_channels(visitor, prior_for):
    """Adaptive transfer starts from scratch, the others use the mean channel, and TF cannot."""
    unnamed = replace(visitor, signal=Signal(("",) * 8, visitor.signal.rate_hz))
    engine = run_engine([unnamed], EngineSetup("ds-ta", prior_for("ds-ta")))
    assert engine.composer.text == "FOPA"
    for name in ("lda", "tca-recentred", "composite"):
        engine = run_engine([unnamed], EngineSetup(name, prior_for(name)))
        assert sum(a == b for a, b in zip(engine.composer.text, "FOPA", strict=True)) >= 2
    with pytest.raises(SpellerError, match="Name the channels"):
        run_engine([unnamed], EngineSetup("tf", prior_for("tf")))


@pytest.mark.parametrize("name", ["ds-ta", "slda", "mdm-recentred"])
def test_a_session_with_the_language_prior_is_repeated_by_its_recording(name, prior_for, tmp_path):
    prior = {}
    if find_method(name).needs_prior:
        prior_for(name).save(tmp_path / "prior.npz")
        prior = {"prior": str(tmp_path / "prior.npz")}
    settings = Settings(decoder=name, language="en", copy="good day", pause_ms=1000.0, **prior)
    participant = SyntheticParticipant(np.random.default_rng(4), signal=LAB, traits=EASY)
    outcome = run_virtual(participant, settings, output=tmp_path / "session")
    assert outcome.text.strip() == "GOOD DAY"

    recording = load_recording(next((tmp_path / "session").glob("*.xdf")))
    repeated = run_engine([recording], setup_for([recording])).selections
    assert [(s.key, s.flashes) for s in repeated] == [
        (s.key, s.flashes) for s in outcome.selections
    ]
    assert repeated[-1].reason == "sure"
