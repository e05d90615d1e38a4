"""Latency that varies from flash to flash (Gayraud 2018, §2.3.2).

A response V that comes τ ~ N(0, σ²) late averages to the blurred W that the learner finds. What
the blur loses is still there in each flash, at an unknown time. With y(τ) the matched filter of V,
a flash adds to the keys that it lit

    q = log E_τ exp(y(τ) − ½ ‖V‖²) − (E_τ y(τ) − ½ ‖E_τ V(τ)‖²).

Several σ compete, and σ = 0, whose q is 0, is among them. Noise that is richer in V's waves than
the model says would raise every flash's q, and so pass for attention. So whatever a key's other
flashes have too much, log mean exp(q), is taken from each of its own.
"""

from collections.abc import Sequence

import numpy as np

from speller.arrays import FloatArray
from speller.decoding.front_end import RATE_HZ
from speller.decoding.segment import WIDE

JITTERS_S = (0.025, 0.045, 0.07)
JITTER_ODDS = (0.5, 0.2, 0.05)  # against no jitter
DELAYS_S = np.linspace(-0.14, 0.14, 13)  # the values of τ
SHARPENING = 0.5  # the ridge of the deconvolution: W is noisy where the blur leaves little
JITTER_TEMPERING = 0.8  # responses overlap, and q takes each for alone
LARGEST_Q = 2.0  # one burst of alpha must not decide a trial
NULL_FLASHES = 4.0  # made-up ones with no excess, for the start of a trial
JITTER_KEEP = 0.97  # of the evidence for each σ, at each trial

_LAGS = np.arange(WIDE)
_DELAY = np.sinc(_LAGS[:, None] - _LAGS - RATE_HZ * DELAYS_S[:, None, None])  # (τ, WIDE, WIDE)


class JitterModel:
    """How probable each σ is for this person."""

    def __init__(self) -> None:
        self._evidence: FloatArray = np.zeros(len(JITTERS_S))
        shares = np.exp(-0.5 * (DELAYS_S / np.array(JITTERS_S)[:, None]) ** 2)
        self.shares = shares / shares.sum(axis=1, keepdims=True)  # p(τ | σ), (σ, τ)
        self.blur = np.tensordot(self.shares, _DELAY, 1)  # (σ, WIDE, WIDE)
        ridge = self.blur @ self.blur + SHARPENING * np.eye(WIDE)
        self.sharpen = np.linalg.solve(ridge, self.blur)

    @property
    def log_odds(self) -> FloatArray:
        return np.log(JITTER_ODDS) + self._evidence

    def update(self, trial: "JitterEvidence", shares: FloatArray) -> None:
        """`shares` (keys,) is the probability that each key was attended."""
        self._evidence = JITTER_KEEP * self._evidence + trial.sums @ shares


class JitterEvidence:
    """What jitter adds to each key's log-likelihood in one trial."""

    def __init__(
        self, model: JitterModel, learned: FloatArray, usual: FloatArray, key_count: int
    ) -> None:
        """`learned` is W, and `usual` other people's response. Both are (WIDE, rank), whitened."""
        # V is other people's, scaled to this person, and corrected as far as W shows otherwise.
        blurred = model.blur @ usual
        size = np.sum(blurred * learned, axis=(1, 2)) / (np.sum(blurred**2, axis=(1, 2)) + 1e-9)
        size = np.clip(size, 0, 2)[:, None, None]
        sharp = size * usual + model.sharpen @ (learned - size * blurred)
        self._energy = np.sum(sharp**2, axis=(1, 2))
        self._blurred_energy = np.sum((model.blur @ sharp) ** 2, axis=(1, 2))
        self._bank = (_DELAY @ sharp[:, None]).reshape(len(sharp), len(DELAYS_S), -1)
        self._shares, self._log_odds = model.shares, model.log_odds
        self._lit_sums: FloatArray = np.zeros((len(JITTERS_S), key_count))  # Σ q, (σ, keys)
        self._unlit_sums: FloatArray = np.full_like(self._lit_sums, NULL_FLASHES)  # Σ exp(q)
        self._lit: FloatArray = np.zeros(key_count)
        self._flashes = NULL_FLASHES

    @property
    def sums(self) -> FloatArray:
        """(σ, keys): Σ q over each key's flashes, less the excess."""
        excess = np.log(self._unlit_sums / (self._flashes - self._lit))
        return self._lit_sums - self._lit * np.maximum(excess, 0)

    def add(self, epoch: FloatArray, weight: float, lit: Sequence[int]) -> None:
        """Take a flash's weighted, whitened EEG (WIDE, rank), and the keys that it lit."""
        matched = self._bank @ epoch.ravel()  # y, (σ, τ)
        mean = np.sum(self._shares * matched, axis=1)
        spread = np.log(np.sum(self._shares * np.exp(matched - mean[:, None]), axis=1))
        each = spread - 0.5 * weight * (self._energy - self._blurred_energy)
        each = np.minimum(JITTER_TEMPERING * each, LARGEST_Q)[:, None]
        mask = np.zeros(len(self._lit))
        mask[list(lit)] = 1
        self._lit_sums += each * mask
        self._unlit_sums += np.exp(each) * (1 - mask)
        self._lit += mask
        self._flashes += 1

    def log_likelihood(self) -> FloatArray:
        """(keys,), averaged over σ."""
        each = np.logaddexp.reduce(self.sums + self._log_odds[:, None], axis=0, initial=0.0)
        return each - np.logaddexp.reduce(self._log_odds, initial=0.0)
