"""Each formula of docs/decoder.md against the same quantity worked out the slow way."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from speller.decoding import jitter, neighbours, response
from speller.decoding.flash_gains import KINDS
from speller.decoding.front_end import RATE_HZ
from speller.decoding.learner import LearnedTrial
from speller.decoding.noise import Noise
from speller.decoding.population import Hypotheses
from speller.decoding.response import Basis, gain_evidence
from speller.decoding.segment import LAGS, ORDER, SPAN, WIDE, lanczos
from speller.decoding.temperature import LEAST, Temperature

CHANNELS, FLASHES, ONSET = 2, 3, 4
WHITE = Noise(np.eye((ORDER + 1) * CHANNELS + WIDE, CHANNELS), np.eye(CHANNELS))


def basis_of(rng, directions=5):
    """One hypothesis, under noise that is white already."""
    mean = rng.normal(0, 0.3, (1, CHANNELS, LAGS))
    sides = rng.normal(0, 0.3, (1, KINDS - 1, CHANNELS, LAGS))
    root = rng.normal(0, 0.1, (directions, CHANNELS, LAGS))
    hypotheses = Hypotheses(mean, sides, np.array([ONSET]), np.array([0.7]), np.zeros(1), root)
    return Basis(WHITE, hypotheses, np.eye(SPAN))


def statistics(epochs):
    """H and S of one key, whose flashes are too far apart to overlap."""
    cross = np.zeros((1, WIDE, CHANNELS), np.float32)
    cross[0, ONSET : ONSET + LAGS] = epochs.sum(axis=0).T
    return cross, len(epochs) * np.eye(WIDE, dtype=np.float32)[None]


def test_the_likelihood_integrates_the_response_out(monkeypatch):
    monkeypatch.setattr(response, "TRIAL_SPREAD", 0.0)
    rng = np.random.default_rng(0)
    basis = basis_of(rng)
    mean, root = basis.hypotheses.means.ravel(), basis.hypotheses.root.reshape(5, -1)
    epochs = rng.normal(size=(FLASHES, CHANNELS, LAGS)) + 1.5 * basis.hypotheses.means
    belief = basis.belief(np.zeros((1, 5)), np.zeros(1), basis.rows)
    made = basis.log_likelihood(belief, basis.project(*statistics(epochs), basis.rows))

    shared = 0.7 * root.T @ root + response.GAIN_VARIANCE * np.outer(mean, mean)
    covariance = np.kron(np.ones((FLASHES, FLASHES)), shared) + np.eye(epochs.size)
    attended = multivariate_normal(np.tile(mean, FLASHES), covariance).logpdf(epochs.ravel())
    idle = multivariate_normal(np.zeros(epochs.size)).logpdf(epochs.ravel())
    assert made[0, 0] == pytest.approx(attended - idle, abs=1e-3)


def test_learning_gives_the_gaussian_posterior_of_the_response():
    rng = np.random.default_rng(1)
    basis = basis_of(rng)
    mean, root = basis.hypotheses.means.ravel(), basis.hypotheses.root.reshape(5, -1)
    epochs = rng.normal(size=(20, CHANNELS, LAGS))
    seen = basis.project(*statistics(epochs), basis.rows)
    belief = basis.belief(seen.along[:, 0], seen.flashes[:, 0], basis.rows)

    prior = 0.7 * root.T @ root
    surprise = epochs.mean(axis=0).ravel() - mean
    expected = mean + prior @ np.linalg.solve(prior + np.eye(len(mean)) / 20, surprise)
    assert mean + basis.unwhitened(belief.mean).ravel() == pytest.approx(expected, abs=1e-4)
    assert belief.templates[0, ONSET : ONSET + LAGS].T.ravel() == pytest.approx(expected, abs=1e-4)


def test_a_free_size_adds_its_integral():
    sizes = np.linspace(-4, 4, 4001)
    density = np.exp(3 * sizes - 2.5 * sizes**2 - sizes**2 / 0.4) / np.sqrt(2 * np.pi * 0.2)
    assert gain_evidence(3.0, 5.0, 0.2) == pytest.approx(np.log(np.trapezoid(density, sizes)))


def test_the_neighbours_evidence_is_the_gain_in_fit(monkeypatch):
    monkeypatch.setattr(neighbours, "GAZE_VARIANCE", 0.0)
    rng = np.random.default_rng(2)
    templates = rng.normal(0, 0.1, (KINDS, WIDE, CHANNELS))
    designs, white = rng.normal(size=(9, WIDE, KINDS, 3)), rng.normal(size=(9, CHANNELS))
    weights = rng.random(9)
    evidence = neighbours.NeighbourEvidence(templates, 3)
    for part in (slice(4), slice(4, 9)):
        evidence.add(white[part], weights[part], designs[part])
    waves = np.einsum("tljk,jlc->jktc", designs, templates)
    without, with_ = ((white - w) ** 2 * weights[:, None] for w in (waves[0], waves.sum(axis=0)))
    gain = 0.5 * (without - with_).sum(axis=(1, 2))
    assert evidence.log_likelihood() == pytest.approx(neighbours.TEMPERING * gain, rel=1e-4)


@pytest.mark.parametrize("likeness", [0.0, 1.3])
def test_neighbours_count_as_far_as_this_person_shows_other_peoples(likeness):
    basis = basis_of(np.random.default_rng(3), directions=2 * LAGS)
    true = np.concatenate([basis.hypotheses.means, likeness * basis.hypotheses.neighbours[0]])
    cross = np.zeros((KINDS, WIDE, len(WHITE.whitener)))
    cross[:, ONSET : ONSET + LAGS, :CHANNELS] = 200 * true.transpose(0, 2, 1)
    sums = neighbours.NeighbourSums(cross.reshape(KINDS * WIDE, -1), 200 * np.eye(KINDS * WIDE))
    model = neighbours.NeighbourModel(WHITE, basis, 0, basis.usual(ONSET), sums)
    assert model.responses == pytest.approx(true[1:], abs=0.03)


@pytest.mark.parametrize(("jitter_s", "found"), [(0.0, None), (0.045, 1)])
def test_jitter_is_found_from_the_attended_flashes(jitter_s, found):
    rng = np.random.default_rng(4)
    lags_s = np.arange(WIDE)[:, None] / RATE_HZ

    def wave(delay_s):
        late_s = lags_s - 0.45 - delay_s
        return np.exp(-0.5 * (late_s / 0.12) ** 2) * np.sin(2 * np.pi * 4 * late_s)

    responses = np.array([wave(delay_s) for delay_s in rng.normal(0, jitter_s, 600)])
    model = jitter.JitterModel()
    evidence = jitter.JitterEvidence(model, responses.mean(axis=0), wave(0), 2)
    for attended in responses:
        evidence.add(attended + rng.normal(size=attended.shape), 1.0, [0])
        evidence.add(rng.normal(size=attended.shape), 1.0, [1])
    model.update(evidence, np.array([1.0, 0.0]))
    assert (np.argmax(model.log_odds) if model.log_odds.max() > 2 else None) == found
    if found:
        assert evidence.log_likelihood()[0] > 10 > 0 > evidence.log_likelihood()[1]


def test_noise_in_the_responses_band_does_not_pass_for_jitter():
    rng, wave = (
        np.random.default_rng(6),
        np.sin(np.arange(WIDE)[:, None]) * np.hanning(WIDE)[:, None],
    )
    model = jitter.JitterModel()
    evidence = jitter.JitterEvidence(model, 0.5 * wave, 0.5 * wave, 2)
    for flash in range(400):
        evidence.add(rng.normal(0, 1.6, wave.shape), 1.0, [flash % 2])
    assert evidence.log_likelihood().max() < 1


@pytest.mark.parametrize(("scatter", "temperature"), [(1.0, 1.0), (2.0, 2.0), (0.2, LEAST)])
def test_the_temperature_follows_the_null_scores(scatter, temperature):
    rng, learned = np.random.default_rng(5), Temperature()
    for before in [3.0] * 5 + [scatter] * 30:
        learned.update(rng.normal(0, np.sqrt(4 * before), 400), np.full(400, 4.0))
    assert learned.value == pytest.approx(temperature, rel=0.08)


def test_a_flash_between_samples_keeps_its_place():
    for place in (3.0, 3.25, -0.5):
        first, taps = lanczos(place)
        assert taps.sum() == pytest.approx(1, abs=0.01)
        assert taps @ (first + np.arange(len(taps))) == pytest.approx(place, abs=0.04)


def test_a_trial_that_seemed_idle_counts_for_less():
    trial = LearnedTrial(0, None, np.log([0.75, 0.25]), np.zeros(2), 1.0)
    trial.log_likelihood = np.log([[2.0, 6.0]])
    assert trial.posterior()[0] == pytest.approx([1.5 / 3.1] * 2)
    trial.resting = True
    assert trial.posterior().sum() == pytest.approx(3 / 33)
