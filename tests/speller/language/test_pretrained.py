"""The shipped models, and the code that builds and reads them."""

from importlib.resources import files

import numpy as np
import pytest
from scipy.special import expit, softmax

from scripts.language_models import ngram as builder
from scripts.language_models.text import Text, read_text, sentences
from speller.errors import SpellerError
from speller.language import LANGUAGES, pretrained, segmentation
from speller.language.alphabet import Alphabet
from speller.language.copying import as_typed
from speller.language.lstm import WordLstm
from speller.language.ngram import END, UNKNOWN, WordNgram
from speller.language.pretrained import FOLDER, load_pretrained
from speller.language.segmentation import Segmenter
from speller.language.vocabulary import NAME_SHARE, load_vocabulary
from speller.language.words import WordModel
from tests.speller.language.typist import CLASSIC

PLAIN = Alphabet("123456789abcdefghijklmnopqrstuvwxyz", " ", elides=False)


@pytest.mark.parametrize("code", LANGUAGES)
def test_each_model_gives_every_word_a_probability(code):
    model, rng = load_pretrained(code), np.random.default_rng(0)
    for length in range(6):
        history = (END, *rng.integers(2, 30, length).tolist())
        for part in (model, model.ngram, model.lstm):
            assert part.probabilities(history).sum() == pytest.approx(1, abs=1e-4)
            assert part.probabilities(history).min() > 0
        for word in (END, UNKNOWN, 5, 50_000):
            assert model.ngram.probability(history[-3:], word) == pytest.approx(
                model.ngram.probabilities(history)[word], rel=1e-4
            )


def test_the_models_are_small():
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 30e6


@pytest.mark.parametrize("kept", [None, 0, 100_000])
def test_a_damaged_model_says_what_to_do(tmp_path, monkeypatch, kept):
    if kept is not None:
        (tmp_path / "es.npz").write_bytes((FOLDER / "es.npz").read_bytes()[:kept])
    monkeypatch.setattr(pretrained, "FOLDER", tmp_path)
    with pytest.raises(SpellerError, match="Install the speller again"):
        load_pretrained.__wrapped__("es")


def test_the_lstm_follows_its_formula():
    rng = np.random.default_rng(0)
    shapes = {"vectors": (5, 2), "scales": (5, 1), "word_biases": 5, "gates": (12, 5)}
    shapes |= {"gate_biases": 12, "projection": (2, 3), "projection_bias": 2}
    a = {name: rng.normal(size=shape) for name, shape in shapes.items()}
    vectors, h, c = a["vectors"] * a["scales"], np.zeros(3), np.zeros(3)
    for word in (END, 4, UNKNOWN):
        i, f, g, o = np.split(a["gates"] @ [*vectors[word], *h] + a["gate_biases"], 4)
        c = expit(f) * c + expit(i) * np.tanh(g)
        h = expit(o) * np.tanh(c)
    expected = softmax(vectors @ (a["projection"] @ h + a["projection_bias"]) + a["word_biases"])
    lstm = WordLstm({f"lstm_{name}": array for name, array in a.items()})
    assert lstm.probabilities((END, 4, 5)) == pytest.approx(expected, rel=1e-4)


def test_a_built_ngram_uses_three_words_and_keeps_no_single_sentence():
    said = [tuple(line) for line in ["abcd"] * 20 + ["ebcf"] * 20 + ["fade"]]
    text = Text([said] * 3, [said] * 3, list(".#abcdef"), np.array([0, 0, *[1 / 6] * 6]))
    model = WordNgram(builder.arrays(text, text.training, builder.fit(text)))
    assert model.probabilities((END, 2, 3, 4))[5] > 0.85 < model.probabilities((END, 6, 3, 4))[7]
    once = builder.arrays(text, [said, said[:1], said[:1]], np.zeros(24))
    assert [7, 2, 5] not in once["ngram_contexts_3"].T.tolist()


@pytest.mark.slow
def test_training_leaves_out_test_sentences_however_they_are_written(tmp_path):
    for name, text in {
        "test": "L'été est fini.\n",
        "train": "Bon. l’ete est FINI !\n" + "".join(f"Le mot {n}.\n" for n in range(99)),
    }.items():
        (tmp_path / "text" / name).mkdir(parents=True)
        (tmp_path / "text" / name / f"fr{'-a' * (name == 'train')}.txt").write_text(text, "utf-8")
    text = read_text(tmp_path, "fr")
    general = [sentence for source in text.training[1:] + text.held_out[1:] for sentence in source]
    assert len(general) == 100
    assert not any("fini" in sentence for sentence in general)


@pytest.mark.parametrize("code", LANGUAGES)
def test_no_everyday_sentence_is_a_test_sentence(data, code):
    tests = data / ("phrases.txt" if code == "en" else f"text/test/{code}.txt")
    everyday = files("speller.language") / "everyday" / f"{code}.txt"
    own, unseen = (
        {as_typed("".join(s), CLASSIC.keys) for s in sentences(path.read_text("utf-8"), code)}
        for path in (everyday, tests)
    )
    assert len(own) > 500
    assert not own & unseen


def test_homographs_add_up_and_unknown_words_keep_their_share():
    vocabulary = load_vocabulary("en", PLAIN)
    number = vocabulary.model.words.index
    history = (END, number("thank"))
    written, spelled = vocabulary.model.probabilities(history), vocabulary.after(history)
    assert spelled.known.weight("were") / spelled.known.weight("you") == pytest.approx(
        (written[number("were")] + written[number("we're")]) / written[number("you")], rel=1e-3
    )
    assert spelled.known.weights.sum() + spelled.unknown == pytest.approx(1, abs=1e-4)
    assert spelled.unknown > NAME_SHARE


@pytest.mark.parametrize("marked", [0.0, 0.6])
def test_an_unseen_end_of_a_sentence_has_its_posterior(marked, monkeypatch):
    monkeypatch.setattr(segmentation, "MIN_SHARE", 0)
    vocabulary = load_vocabulary("en", PLAIN)
    p = vocabulary.model.ngram.probability
    thanks, i = map(vocabulary.model.words.index, ("thanks", "i"))
    joined = p((END, thanks), i)
    apart = p((END, thanks), END) * (1 - marked) * p((END,), i)
    found = Segmenter(vocabulary, marked).sentences((".", "thanks", "i"))
    assert found[(END, i), 1] / found[(END, thanks, i), 2] == pytest.approx(
        apart / joined, rel=1e-4
    )


def test_letters_multiply_to_the_probability_of_their_word():
    model = WordModel(PLAIN, load_vocabulary("en", PLAIN))
    model.learn([".", "i", "want", "water", "."])
    text = ". i want water "
    letters = [model.predict(text[:i])[PLAIN.symbols.index(text[i])] for i in range(9, len(text))]
    word = model.candidates((".", "i", "want"), "", 50)["water"]
    assert np.prod(letters) == pytest.approx(word, rel=0.05)


def test_the_participants_own_words_take_their_share_from_the_shipped_model():
    plain, taught = (WordModel(PLAIN, load_vocabulary("en", PLAIN)) for _ in range(2))
    taught.learn([".", "i", "want", "tulips"] * 5)
    before, after = (model.continuations((".", "i", "want"), 3) for model in (plain, taught))
    assert after["tulips"] > 0.7
    assert after["to"] < 0.3 * before["to"]
