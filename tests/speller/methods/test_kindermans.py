"""Kindermans' model against the formulas of his thesis, and his figure on real people."""

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import norm
from sklearn.linear_model import BayesianRidge

from speller.decoding.prior import PersonStatistics
from speller.decoding.shipped import shipped_prior
from speller.engine.offline import run_engine
from speller.engine.setup import EngineSetup
from speller.evaluation.evaluate import score_recording
from speller.formats.importers import load_recording
from speller.methods import bayesian
from speller.methods.bayesian import Classifiers, TrainingSet
from speller.methods.kindermans import general_model, summarise
from tests.speller.methods.people import TEXT, person

SIZE, KEYS = 6, 5
LIT = np.tile(np.eye(KEYS, dtype=bool), (8, 1))


def trials(count, seed=0):
    """Each trial's features, with a bias, and its key."""
    rng = np.random.default_rng(seed)
    for key in rng.integers(KEYS, size=count):
        features = rng.standard_normal((len(LIT), SIZE))
        features[:, :2] += 1.5 * LIT[:, [key]]
        features[:, -1] = 1
        yield features, key


def training_set(count):
    data = TrainingSet.empty(SIZE)
    for number, (features, _) in enumerate(trials(count)):
        data = data.with_trial(number, features, LIT)
    return data


def keys_by(model, data):
    return [int(np.argmax(sums @ model.weights[0])) for sums in data.sums.values()]


def test_a_step_of_em_is_the_update_of_section_5_1_1():
    rng = np.random.default_rng(1)
    weights, mean = 0.3 * rng.standard_normal((2, SIZE))
    alpha, beta, labels = 40.0, 0.7, 2.0 * LIT - 1
    features = [x for x, _ in trials(3)]
    beliefs = [
        softmax(norm.logpdf((x @ weights)[:, None], labels, beta**-0.5).sum(axis=0))
        for x in features
    ]
    x, y = np.concatenate(features), np.concatenate([labels @ belief for belief in beliefs])
    ridge = alpha / beta
    expected = np.linalg.solve(x.T @ x + ridge * np.eye(SIZE), x.T @ y + ridge * mean)
    errors = [
        ((x @ expected)[:, None] - labels) ** 2 @ belief
        for x, belief in zip(features, beliefs, strict=True)
    ]

    start = Classifiers(weights[None], np.array([alpha]), np.array([beta]))
    model, _ = bayesian.train_unsupervised(start, training_set(3), mean, 1)
    assert model.weights[0] == pytest.approx(expected)
    assert 1 / model.beta[0] == pytest.approx(np.mean(errors))
    assert model.alpha[0] == pytest.approx(SIZE / ((expected - mean) ** 2).sum())


def test_a_batch_is_labelled_without_labels():
    data = training_set(10)
    model = bayesian.train_batch(data, np.random.default_rng(0))
    assert keys_by(model, data) == [key for _, key in trials(10)]


def test_the_loser_of_a_pair_restarts_opposite_the_winner():
    pairs = Classifiers(np.array([[1.0], [2.0], [3.0], [4.0]]), np.arange(4.0), np.ones(4))
    mirrored = bayesian.mirror_losers(pairs, np.array([0.0, 5.0, 7.0, 1.0]))
    assert mirrored.weights.ravel().tolist() == [2, -2, 3, -3]
    assert mirrored.alpha.tolist() == [1, 1, 2, 2]


def test_settling_old_trials_bounds_the_work_and_keeps_the_classifier():
    data = training_set(bayesian.OPEN_TRIALS + 20)
    model = bayesian.train_batch(data, np.random.default_rng(0))
    bounded = data.bounded(model)
    again, _ = bayesian.train_unsupervised(model, bounded, np.zeros(SIZE), 3)
    assert len(bounded.sums) == bayesian.OPEN_TRIALS
    assert again.weights == pytest.approx(model.weights, abs=1e-3)


def test_the_language_prior_steers_em():
    """Told that every trial is one key off, it fits those labels and not the true ones."""
    data = training_set(4)
    start = bayesian.train_batch(data, np.random.default_rng(0))
    wrong = [(key + 1) % KEYS for _, key in trials(4)]
    steered = data.with_priors({n: 1e3 * (np.arange(KEYS) == key) for n, key in enumerate(wrong)})
    model, _ = bayesian.train_unsupervised(start, steered, np.zeros(SIZE), 3)
    assert model.weights[0, :2].sum() < 0 < start.weights[0, :2].sum()


def test_supervised_training_is_bayesian_ridge_regression():
    features, keys = zip(*trials(6), strict=True)
    x, attended = np.concatenate(features), np.concatenate([LIT[:, key] for key in keys])
    model = bayesian.train_supervised(x, attended)
    expected = BayesianRidge(fit_intercept=False).fit(x, 2.0 * attended - 1)
    assert model.weights[0] == pytest.approx(expected.coef_, abs=1e-3)
    assert [*model.alpha, *model.beta] == pytest.approx([expected.lambda_, expected.alpha_], 0.01)


def test_the_general_model_weighs_people_by_their_precision():
    def someone(channels, value, alpha):
        weights = np.full((len(channels), 10), value)
        return PersonStatistics(
            "", channels, {"weights": weights, "alpha_beta_bias": np.array([alpha, 2, 0])}
        )

    people = (someone(("Cz", "Oz"), 1.0, 30.0), someone(("cz",), 5.0, 10.0))
    model = general_model(["Oz", "Cz"], people)
    assert model.weights[0, :-1].tolist() == [1.0] * 10 + [2.0] * 10
    assert model.alpha[0] == 40


def test_only_the_ds_decoders_stop_early(prior_for):
    recording = person(0, TEXT[:2])
    for name, early in (("ua", False), ("tf", False), ("ta", False), ("ds-tf", True)):
        selections = run_engine([recording], EngineSetup(name, prior_for(name))).selections
        assert [s.flashes < 64 for s in selections] == [early] * 2


def test_post_hoc_revision_mends_the_warm_up(data):
    score = score_recording(load_recording(data / "akimpech/ACS.xdf"), EngineSetup("ua"))
    assert score.figures.first_five < 1 and score.figures.revised == 1


def test_the_shipped_weights_are_what_prior_build_makes(data):
    made = summarise(load_recording(data / "akimpech/DLP.xdf"))
    prior = shipped_prior("kindermans")
    [shipped] = [person for person in prior.people if person.fingerprint == made.fingerprint]
    assert made.arrays["weights"] == pytest.approx(shipped.arrays["weights"], abs=0.01)
    assert "Akimpech" in prior.credit
