"""Drives a composer as the engine does, with evidence that a test chooses."""

import numpy as np

from speller.language.composer import Composer, LanguageSetup
from speller.language.copying import next_key
from speller.stimuli.layout import Layout
from speller.stimuli.layout_files import load_layout

CLASSIC = load_layout("classic")
_ACTIONS = ("backspace", "delete_word", "clear", "speak", "help", "sleep", *["complete"] * 6)
_TYPED = tuple("ABCDEFGHIJKLMNOPQRSTUVWXYZ_.,?'0123456789")
FULL = Layout(7, 8, _TYPED + _ACTIONS, ("type",) * len(_TYPED) + _ACTIONS)


def board(*keys):
    return Layout(1, len(keys), keys)


class Typist:
    def __init__(self, layout=FULL, code="en", **setup):
        self.layout = layout
        self.composer = Composer(LanguageSetup(code, **setup))
        self.composer.set_keys(layout.keys, layout.actions)
        self.trial = -1

    @property
    def text(self):
        return self.composer.text

    def key(self, label):
        label = "_" if label == " " else label
        return (self.layout.keys if label in self.layout.keys else self.composer.labels).index(
            label
        )

    def prior(self, label):
        return float(np.exp(self.composer.log_prior()[self.key(label)]))

    def evidence(self, scores):
        """Log-likelihoods by label; the other keys have 0."""
        evidence = np.zeros(len(self.layout.keys))
        for label, score in scores.items():
            evidence[self.key(label)] = score
        return evidence

    def select(self, key, evidence):
        self.trial += 1
        effects = self.composer.select(self.trial, key, evidence)
        self.composer.trial_priors()
        self.composer.revise({self.trial: evidence})
        return effects

    def press(self, label, strength=30.0, **rivals):
        return self.select(self.key(label), self.evidence({label: strength} | rivals))

    def write(self, text):
        for character in text:
            self.press(character)
        return self

    def attend(self, key, rng, *, threshold=0.99):
        """Gather calibrated, noisy evidence until a key is sure. Returns it and the rounds."""
        log_prior, evidence, rounds = self.composer.log_prior(), 0.0, 0
        while True:
            scores = rng.normal(size=len(log_prior))
            scores[key] += 1.5
            evidence, rounds = evidence + 1.5 * scores, rounds + 1
            joint = np.exp(log_prior + evidence - np.max(log_prior + evidence))
            if 1 / joint.sum() >= threshold:
                self.select(int(np.argmax(joint)), evidence)
                return int(np.argmax(joint)), rounds

    def cue(self, goal):
        return next_key(goal, self.text, self.layout, self.composer.labels)
