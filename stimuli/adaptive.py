"""Flashes chosen for the information that they should bring.

A flash is taken to give one Gaussian score, with mean `a` if it holds the attended key and 0 if
not. Its information is then close to ½ log(1 + Var a), the variance being over the keys' posterior.
"""

import math

import numpy as np

from stimuli.layout import Group, Layout
from stimuli.messages import Posterior, StartTrial

MIN_GAP_S = 0.505  # 500 ms, and a margin for the jitter of a flip
SEPARATION = 1.6  # a full response, in standard deviations: a single-flash AUC of 0.87
RECOVERY_S = 0.45  # the response to a key that was lit a moment ago is weaker
RESPONSE_S = 0.4  # by then most of a response has arrived
SCENARIOS = 24
MAX_SHARE = 0.2  # of the keys in one flash
TURN_SEQUENCES = 1.5  # no key waits much longer than so many row-column sequences
TOLERANCE = 0.03  # the share of a flash's information that may go to keys that wait their turn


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
        free = time_s - self._lit_s >= MIN_GAP_S
        size = self._response(time_s)
        posteriors = self._scenarios()
        # What each key adds to the mean and to the mean square of the score, in each scenario.
        first, second = posteriors * size, posteriors * size**2
        mean, square = np.zeros((SCENARIOS, 1)), np.zeros((SCENARIOS, 1))
        group: list[int] = []
        best = 0.0
        while len(group) < self._size and free.any():
            gains = np.log1p(np.maximum(square + second - (mean + first) ** 2, 0)).mean(axis=0)
            key = self._pick(gains, best, free)
            if key is None:
                break
            group.append(key)
            best = max(best, gains[key])
            mean, square = mean + first[:, [key]], square + second[:, [key]]
            free &= ~self._near[key]
        return tuple(sorted(group))

    def shown(self, keys: Group, time_s: float) -> None:
        lit = list(keys)
        response = np.zeros(len(self._lit_s))
        response[lit] = self._response(time_s)[lit]
        # Without posteriors this list would grow for ever.
        self._pending = [*self._pending[-15:], (time_s, response)]
        self._lit_s[lit] = time_s
        self._waited[lit] = 0

    def _pick(self, gains: np.ndarray, best: float, free: np.ndarray) -> int | None:
        """An overdue key; else the most telling; else the longest waiting that does no harm."""
        longest = int(np.argmax(np.where(free, self._waited, -1)))
        if self._waited[longest] >= self._turn:
            return longest
        telling = int(np.argmax(np.where(free, gains, -1)))
        if gains[telling] > best * (1 + TOLERANCE):
            return telling
        harmless = free & (gains >= best * (1 - TOLERANCE))
        return int(np.argmax(np.where(harmless, self._waited, -1))) if harmless.any() else None

    def _response(self, time_s: float) -> np.ndarray:
        return SEPARATION * (1 - np.exp((self._lit_s - time_s) / RECOVERY_S))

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
