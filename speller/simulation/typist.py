"""What a simulated participant decides to attend when nothing cues them, and how soon."""

import math

import numpy as np

from speller.language.copying import next_key
from speller.simulation.participant import Viewer
from speller.stimuli.messages import Show

CHECK_S = 0.4  # to look at the result and see whether it is right: a saccade and a fixation
WORD_S = 0.15  # to read one word on offer
FIND_S = 0.5  # to find the next key and settle on it, on a board that one knows
UPTAKE = 0.85  # the chance that a useful completion is noticed
PERSON_SD = 0.2  # of the logarithm of these times, between people
TRIAL_SD = 0.2  # and from one selection to the next


class Typist:
    """Writes `goal` in free spelling, going only by the screen.

    After each selection they attend nothing until they have checked the text, read every word on
    offer and found their key. Flashes do not wait for that. They delete each error that they see.
    """

    def __init__(self, rng: np.random.Generator, goal: str) -> None:
        self.done = False
        self.intended: list[int | None] = []  # the key that they wanted in each trial
        self.late_s: list[float] = []  # how much of each trial passed before they attended it
        self._rng, self._goal = rng, goal
        self._slowness = self._lognormal(PERSON_SD)
        self._seen: Show | None = None
        self._key: int | None = None
        self._ready_s = -math.inf

    def see(self, show: Show, viewer: Viewer, time_s: float) -> None:
        old, self._seen = self._seen, show
        same = old is not None and (old.text, old.labels) == (show.text, show.labels)
        if old and same and show.chosen in (None, old.chosen):
            return
        layout, labels = show.layout, list(show.labels or show.layout.keys)
        offers = [key for key in range(len(labels)) if layout.action(key) == "complete"]
        words = sum(len(labels[key].replace("_", " ").split()) for key in offers)
        if self._rng.random() >= UPTAKE:
            labels = ["" if key in offers else label for key, label in enumerate(labels)]
        ways_back = (layout.key_for("wake"), layout.key_for("to_letters"))  # after a wrong key
        back = next((key for key in ways_back if key is not None), None)
        self._key = next_key(self._goal, show.text, layout, labels) if back is None else back
        self.done = self._key is None
        deleting = self._key is not None and layout.action(self._key) == "backspace"
        busy_s = CHECK_S + (0 if deleting or same else words * WORD_S) + FIND_S
        self._ready_s = time_s + busy_s * self._slowness * self._lognormal(TRIAL_SD)
        viewer.attend(None, time_s)

    def start_trial(self, viewer: Viewer, time_s: float) -> int | None:
        """Returns the key that they want."""
        viewer.attend(self._key, max(self._ready_s, time_s))
        self.intended.append(self._key)
        self.late_s.append(max(self._ready_s - time_s, 0.0))
        return self._key

    def _lognormal(self, sd: float) -> float:
        """With a mean of 1."""
        return float(self._rng.lognormal(-(sd**2) / 2, sd))
