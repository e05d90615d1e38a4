"""The word model that ships for each language: a mixture of an n-gram and an LSTM."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from speller.arrays import FloatArray
from speller.errors import SpellerError
from speller.language.lstm import WordLstm
from speller.language.ngram import UNKNOWN, History, WordNgram

FOLDER = Path(__file__).with_name("models")


class PretrainedModel:
    """p(w | h) = (1 − λ) · n-gram(w | h) + λ · LSTM(w | h), with λ fitted on held-out text.

    The LSTM has one probability for all its rare and unknown words. The n-gram shares that out.
    """

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        # By number, as the language writes them, in small letters and the commonest first.
        self.words: list[str] = arrays["words"].tobytes().decode().split("\n")
        self.ngram, self.lstm = WordNgram(arrays), WordLstm(arrays)
        self.lstm_share = float(arrays["lstm_share"])

    def probabilities(self, history: History) -> FloatArray:
        """(words,), with END and UNKNOWN."""
        counted, learned = self.ngram.probabilities(history), self.lstm.probabilities(history)
        share, common = self.lstm_share, self.lstm.size
        rare = learned[UNKNOWN] / (counted[UNKNOWN] + counted[common:].sum())
        learned[UNKNOWN] = rare * counted[UNKNOWN]
        counted[:common] = (1 - share) * counted[:common] + share * learned
        counted[common:] *= 1 - share + share * rare
        return counted


@lru_cache(maxsize=2)
def load_pretrained(code: str) -> PretrainedModel:
    path = FOLDER / f"{code}.npz"
    try:
        with np.load(path, allow_pickle=False) as arrays:
            return PretrainedModel(arrays)
    except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
        raise SpellerError(
            f"The language model {path} is missing or damaged. "
            "Install the speller again, or use --language none."
        ) from error
