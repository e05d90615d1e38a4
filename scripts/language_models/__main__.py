"""Rebuild the language models from text. All five take about 20 minutes on one core.

python -m scripts.language_models DATA [--language CODE] [--out FOLDER]
"""

import argparse
from pathlib import Path

import numpy as np

from speller.language import LANGUAGES
from speller.language.pretrained import FOLDER

from . import lstm, mixture
from .text import read_text

EPOCHS = {"en": 7, "fr": 5, "nl": 6, "de": 6, "es": 5}  # more would overfit Spanish, or take long


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with text/ and phrases.txt")
    parser.add_argument("--language", choices=LANGUAGES, action="append")
    parser.add_argument("--out", type=Path, default=FOLDER, metavar="FOLDER")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    for code in args.language or LANGUAGES:
        text = read_text(args.data, code)
        arrays = mixture.build(text, lstm.train(text, code, EPOCHS[code]))
        np.savez_compressed(args.out / f"{code}.npz", allow_pickle=False, **arrays)


if __name__ == "__main__":
    main()
