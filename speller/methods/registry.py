"""Finding a decoder by name."""

import difflib

from speller.decoding.interface import DEFAULT, Method
from speller.errors import SpellerError


def decoder_names() -> list[str]:
    from speller.methods.catalogue import METHODS

    return [DEFAULT, *METHODS]


def find_method(name: str) -> Method:
    name = name.strip().lower()
    if name == DEFAULT:
        from speller.decoding.method import METHOD

        return METHOD
    from speller.methods.catalogue import METHODS

    if name not in METHODS:
        nearest = difflib.get_close_matches(name, decoder_names(), n=1, cutoff=0)[0]
        raise SpellerError(
            f"There is no decoder named {name!r}. Did you mean {nearest!r}? "
            "See them all with: speller decode --list-decoders"
        )
    return METHODS[name]
