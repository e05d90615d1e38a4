"""Whether the participant attends: a hidden Markov chain with two states that both last.

P(idle now | EEG) = π / (π + (1 − π) Λ),      Λ = Σ_k p(k) p(EEG | k) / p(EEG | idle)
next π = STAYS_AWAY · P(idle now) + TURNS_AWAY · (1 − P(idle now))
"""

import math

from scipy.special import expit

START = 0.25  # a session is started for somebody who wants to type
STAYS_AWAY = 0.995  # a rest lasts about 200 trials: most of an hour
TURNS_AWAY = 0.03  # and a message about 30
SETTLED = 0.8  # the probability from which the operator is told of a state
FOUND_LOG_RATIO = math.log(100)  # noise gives such a Λ in under one trial of a hundred
PATIENCE_TRIALS = 3  # with none found, after which the operator is told


class Attention:
    def __init__(self) -> None:
        self._idle = START  # π
        self._trials = 0
        self._found = False

    @property
    def idle_log_odds(self) -> float:
        """Before the EEG of the next trial."""
        return math.log(self._idle / (1 - self._idle))

    def idle_probability(self, log_ratio: float) -> float:
        """Given log Λ of this trial."""
        return float(expit(self.idle_log_odds - log_ratio))

    def update(self, log_ratio: float, *, sure: bool = False) -> None:
        """Take a trial that has ended, and whether it was `sure` of a key."""
        idle = self.idle_probability(log_ratio)
        self._idle = STAYS_AWAY * idle + TURNS_AWAY * (1 - idle)
        self._trials += 1
        self._found |= sure or log_ratio > FOUND_LOG_RATIO

    def rest(self) -> None:
        """The participant has said that they are going to rest."""
        self._idle = STAYS_AWAY

    @property
    def state(self) -> str:
        if self._idle >= SETTLED:
            return "resting"
        return "attending" if self._idle <= 1 - SETTLED else "unsure"

    @property
    def no_response(self) -> bool:
        return self._trials >= PATIENCE_TRIALS and not self._found
