"""Flashes chosen for the information that they should bring.

A flash is taken to give one Gaussian score, with mean aₖ if it holds the attended key k and 0 if
not. Its information grows with the variance of that mean over the posterior p. For a group G,

    value(G) = Σₖ pₖ aₖ² − (Σₖ pₖ aₖ)² − OPPORTUNITY · Σₖ pₖ (1 − pₖ) aₖ²,   k in G.

The last term is the price of a key's rest after its flash. The responses to the latest flashes
are still on their way, so the value is averaged over draws of what they may say. Two keys that
those responses cannot tell apart are then likely in the same draws, which keeps them apart.
"""

import math

import numpy as np

from speller.stimuli.layout import Group, Layout
from speller.stimuli.messages import Posterior, StartTrial

MIN_GAP_S = 0.505  # 500 ms, and a margin for the jitter of a flip
# Up to this much is added at random. On a steady beat the leading key's responses would run into
# one rhythm, which is hard to tell from the background, and a person could foresee them.
GAP_SPREAD_S = 0.35
SEPARATION = 2.0  # a full response, in standard deviations: a typical person, fully recovered
RECOVERY_S = 0.45  # the response to a key that was lit a moment ago is weaker
RESPONSE_S = 0.4  # by then most of a response has arrived
SCENARIOS = 48
# At 0 a flash takes half of the probability, and leaves the next three too little to ask about.
# From 0.4 to 0.6 a selection takes a tenth fewer flashes.
OPPORTUNITY = 0.55
IDLE = 0.01  # the chance that no key is attended, which only the leading key's flashes can rule out
MAX_SHARE = 0.2  # of the keys in one flash
TURN_SEQUENCES = 1.5  # no key waits much longer than so many row-column sequences


class AdaptiveSchedule:
    def __init__(self, start: StartTrial, layout: Layout) -> None:
        count = len(layout.keys)
        self._rng = np.random.default_rng(start.seed)
        self._probabilities = np.full(count, 1 / count)
        self._updated_s = -math.inf
        self.update(Posterior(start.trial, start.probabilities, -math.inf))
        rows, columns = np.divmod(np.arange(count), layout.columns)
        self._near = abs(rows[:, None] - rows) + abs(columns[:, None] - columns) <= 1
        self._size = math.ceil(MAX_SHARE * count)
        sequence = max(math.ceil(2 * math.sqrt(count)), 6)
        self._left = start.max_sequences * sequence
        self._turn = TURN_SEQUENCES * sequence
        self._lit_s = np.full(count, -math.inf)
        self._waited = self._rng.uniform(0, self._turn / 2, count)  # so turns do not come at once
        self._pending: list[tuple[float, np.ndarray]] = []  # onsets, and the response of each key

    def update(self, posterior: Posterior) -> None:
        probabilities = np.array(posterior.probabilities, float)
        if probabilities.shape == self._probabilities.shape and 0 < probabilities.sum() < math.inf:
            self._probabilities = probabilities / probabilities.sum()
            self._updated_s = posterior.time_s

    def choose(self, time_s: float) -> Group | None:
        """The next flash; empty for a rest, and None when the trial has run out."""
        if not self._left:
            return None
        self._left -= 1
        self._waited += 1
        alone, shared = self._values(self._response(time_s))
        # Overdue keys go first, the longest waiting before the others.
        overdue = self._waited >= self._turn
        gains = np.where(overdue, 1e6 * self._waited, alone)
        gap_s = MIN_GAP_S + GAP_SPREAD_S * self._rng.random() * ~overdue
        gains[time_s - self._lit_s < gap_s] = -math.inf
        group: list[int] = []
        while len(group) < self._size and gains[key := int(gains.argmax())] > 0:
            group.append(key)
            gains -= shared[key]
            gains[self._near[key]] = -math.inf
        return tuple(sorted(group))

    def shown(self, keys: Group, time_s: float) -> None:
        lit = list(keys)
        response = np.zeros(len(self._lit_s))
        response[lit] = self._response(time_s)[lit]
        # Without posteriors this list would grow for ever.
        self._pending = [*self._pending[-15:], (time_s, response)]
        self._lit_s[lit] = time_s
        self._waited[lit] = 0

    def _response(self, time_s: float) -> np.ndarray:
        return SEPARATION * (1 - np.exp((self._lit_s - time_s) / RECOVERY_S))

    def _values(self, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each key's value alone (keys,), and what two lose by sharing a flash (keys, keys)."""
        means = (1 - IDLE) * self._scenarios() * sizes
        alone = (1 - OPPORTUNITY) * (means * (sizes - means)).sum(axis=0)
        return alone, 2 * means.T @ means

    def _scenarios(self) -> np.ndarray:
        """(SCENARIOS, keys): what the posterior may be once the responses on their way are in."""
        count = len(self._probabilities)
        pending = [r for onset_s, r in self._pending if onset_s + RESPONSE_S > self._updated_s]
        responses = np.reshape(pending, (-1, count))
        # Evenly spread draws of the attended key, so that few scenarios are enough.
        draws = (np.arange(SCENARIOS) + self._rng.random()) / SCENARIOS
        attended = np.searchsorted(np.cumsum(self._probabilities), draws).clip(max=count - 1)
        scores = responses.T[attended] + self._rng.standard_normal((SCENARIOS, len(responses)))
        log_likelihood = scores @ responses - (responses**2).sum(axis=0) / 2
        posteriors = self._probabilities * np.exp(log_likelihood)
        return posteriors / posteriors.sum(axis=1, keepdims=True)
