"""distilgpt2's view of the next word. It needs the `transformer` extra."""

from functools import cache, lru_cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from speller.arrays import FloatArray, IntArray
from speller.errors import SpellerError
from speller.language.alphabet import OTHER, STOP
from speller.language.lexicon import Lexicon
from speller.language.vocabulary import Vocabulary

MODEL = "distilbert/distilgpt2"
CONTEXT_WORDS = 24  # two or three sentences; each word more costs time
# Without it, the model expects the start of a web page.
PROMPT = "Hello. How are you? I need some help. Can you come here, please? Thank you."


def check_transformer(code: str) -> None:
    if code != "en":
        raise SpellerError(
            "The transformer knows only English. Use --language en, or leave out --transformer."
        )
    if not (find_spec("torch") and find_spec("transformers")):
        raise SpellerError(
            "The transformer needs torch and transformers. Run "
            '`pip install ".[transformer]"` in the speller\'s folder, or leave out --transformer.'
        )


class Transformer:
    """One pass gives the first token of the next word. Words with the same one share it."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._tokenizer, self._model = _load()
        self._tokens, self._shares = _first_tokens(vocabulary)

    def next_word(self, words: list[str]) -> Lexicon:
        """The probability of each word of the vocabulary after these spelled ones."""
        import torch

        text = PROMPT
        for word in words[-CONTEXT_WORDS:]:
            written = self._vocabulary.written(word)
            starts = text.endswith(STOP)
            if word == STOP:
                text += "" if starts else STOP
            elif word != OTHER:
                capital = starts or written.split("'")[0] == "i"
                text += " " + (written.capitalize() if capital else written)
        with torch.inference_mode():
            tokens = self._tokenizer(text, return_tensors="pt")["input_ids"]
            logits = self._model(tokens, logits_to_keep=1, use_cache=False).logits[0, -1]
        probabilities = logits.double().softmax(0).numpy()
        weights = (probabilities[self._tokens] * self._shares).reshape(2, -1).sum(axis=0)
        return self._vocabulary.words.reweighted(weights / weights.sum())


@lru_cache(maxsize=1)
def _first_tokens(vocabulary: Vocabulary) -> tuple[IntArray, FloatArray]:
    """Of each word, and then of each capitalised one: its first token, and its share of that."""
    written = [vocabulary.written(word) for word in vocabulary.words.words]
    forms = [f" {word}" for word in written] + [f" {word.capitalize()}" for word in written]
    tokens = np.array([ids[0] for ids in _load()[0](forms)["input_ids"]])
    weights = np.tile(vocabulary.words.weights, 2)
    return tokens, weights / np.bincount(tokens, weights)[tokens]


@cache
def _load() -> tuple[Any, Any]:
    import torch
    from transformers import AutoModelForCausalLM, AutoTokenizer

    torch.set_num_threads(1)  # the same sums in the same order, and a core left for the display
    failure = None
    for offline in (True, False):  # once it is on the disk, the network is left alone
        try:
            tokenizer = AutoTokenizer.from_pretrained(MODEL, local_files_only=offline)
            model = AutoModelForCausalLM.from_pretrained(MODEL, local_files_only=offline)
        except OSError as error:
            failure = error
        else:
            return tokenizer, model
    raise SpellerError(
        f"The model {MODEL} is not on this computer and could not be downloaded. "
        "Connect to the internet once, or leave out --transformer."
    ) from failure
