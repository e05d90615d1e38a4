"""From evidence to the probabilities that stopping looks at."""

import numpy as np

from speller.arrays import FloatArray
from speller.decoding.interface import Evidence


def posterior(evidence: Evidence, log_prior: FloatArray, idle_rate: float) -> FloatArray:
    """p(k | x) ∝ p(x | k) p(k) for each key, then the probability that nothing is attended."""
    idle = evidence.idle + np.log(idle_rate / (1 - idle_rate))
    joint = np.append(evidence.log_likelihood + log_prior, idle)
    weights = np.exp(joint - joint.max())
    return weights / weights.sum()


class IdleRate:
    """How often this participant has lately attended nothing."""

    START = 0.05
    STEP = 0.15
    BOUNDS = (0.01, 0.5)

    def __init__(self) -> None:
        self.value = self.START

    def says_idle(self, idle_probability: float) -> bool:
        return idle_probability > 0.5

    def update(self, idle_probability: float) -> None:
        moved = self.value + self.STEP * (idle_probability - self.value)
        self.value = float(np.clip(moved, *self.BOUNDS))
