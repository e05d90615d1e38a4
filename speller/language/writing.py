"""The text as a reader should get it: sentence case, "I", names, and spaces around marks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

# A text's `cases` has one of these for each character. They say what the participant chose.
AUTOMATIC, UPPER, LOWER = "-", "^", "v"

_SPARE_SPACES = r"(?<![^\n]) +|(?<= ) +| +(?=\n)|(?<=[(¿¡]) +| +(?=[{}](?![\d()]))"
_MISSING_SPACE = re.compile(
    r"[,?!](?=[^\W\d_]|[¿¡])"
    r"|(?<=\w\w)\.(?=[^\W\d_]|[¿¡])(?!(?:com|org|net|edu|gov|eu|co|uk|fr|nl|be|de|es|ch)\b)"
)
_ADDRESS = re.compile(r"(?<!\S)(?:www\.|\S*(?:@|://))\S*")
_SENTENCE = re.compile(r"(?:\A|\n|(?<!\.[^\W\d_])[.?!][\"')]* )[^\w\n]*(\w)")
# Names that are more often ordinary words. They get their capital from the capital key.
_ALSO_WORDS = re.compile(
    "will|may|mark|bill|hope|rose|pat|sue|rob|art|joy|grace|pierre|claire|wil|ben|roos|luz|sol|paz"
)


@dataclass(frozen=True)
class Written:
    text: str
    sources: tuple[int, ...]  # for each character, the place in the typed text that it came from

    def since(self, place: int) -> str:
        """What was written for the typed text from `place` on."""
        return self.text[sum(source < place for source in self.sources) :].strip()


@dataclass(frozen=True)
class Orthography:
    """The rules of a language, and the names of a participant."""

    code: str = "none"
    names: tuple[str, ...] = ()

    def write(self, text: str, cases: str = "") -> Written:
        cases = cases.ljust(len(text), AUTOMATIC)
        small = "".join(map(_lower, text))
        spaced = self._spaced(small, cases)
        sources = tuple(source for _, source in spaced)
        small = "".join(character for character, _ in spaced)
        capitals = self._capitals(small)
        letters = (
            upper(character)
            if cases[source] == UPPER or (cases[source] != LOWER and place in capitals)
            else character
            for place, (character, source) in enumerate(spaced)
        )
        return Written("".join(letters), sources)

    def cases_for(self, wanted: str) -> str:
        """The fewest choices that give these capitals. A text in one case asks for none."""
        cases = [AUTOMATIC] * len(wanted)
        while in_mixed_case(wanted):
            written = self.write(wanted, "".join(cases))
            wrong = (
                source
                for character, source in zip(written.text, written.sources, strict=True)
                if character.isalpha() and character != wanted[source]
            )
            # One at a time: a small letter after a stop also keeps a space out.
            place = next((source for source in wrong if cases[source] == AUTOMATIC), None)
            if place is None:
                break
            cases[place] = UPPER if wanted[place].isupper() else LOWER
        return "".join(cases)

    def _spaced(self, small: str, cases: str) -> list[tuple[str, int]]:
        marks = ".,)" if self.code == "fr" else ".,?!:;)"  # French may space the others
        spare = _places(re.compile(_SPARE_SPACES.format(marks)), small)
        addresses = _places(_ADDRESS, small)
        missing = {found.start() for found in _MISSING_SPACE.finditer(small)} - addresses
        spaced = []
        for place, character in enumerate(small):
            if place not in spare:
                spaced.append((character, place))
            if place in missing and cases[place + 1] != LOWER:
                spaced.append((" ", place))
        return spaced

    def _capitals(self, small: str) -> set[int]:
        places = {found.start(1) for found in _SENTENCE.finditer(small)}
        if self.code == "de":  # a letter goes on in small letters after its greeting
            places -= {found.end() for found in re.finditer(r",\n+", small)}
        if self.code == "nl":
            places |= {place + 1 for place in places if small.startswith("ij", place)}
        if self.code in ("en", "none"):
            places |= {found.start() for found in re.finditer(r"(?<![\w'])i\b(?!\.\w)", small)}
        for pattern, capitals in self._names:
            for found in pattern.finditer(small):
                places |= {found.start() + place for place in capitals}
        return places - _places(_ADDRESS, small)

    @cached_property
    def _names(self) -> list[tuple[re.Pattern[str], list[int]]]:
        """Each name, and where its capitals are."""
        return [
            (
                re.compile(rf"{(small := re.escape(''.join(map(_lower, name))))}(?<!\w{small})\b"),
                [place for place, character in enumerate(name) if character.isupper()],
            )
            for name in self.names
            if not _ALSO_WORDS.fullmatch(name.lower())
        ]


def in_mixed_case(text: str) -> bool:
    return any(map(str.isupper, text)) and any(c.islower() and c != "ß" for c in text)


def literal_cases(text: Sequence[str]) -> str:
    """The cases that keep every letter as it is."""
    return "".join(UPPER if c.isupper() else LOWER if c.islower() else AUTOMATIC for c in text)


def upper(character: str) -> str:
    """One character for one, so that places in a text stay as they are."""
    capital = "ẞ" if character == "ß" else character.upper()
    return capital if len(capital) == 1 else character


def _lower(character: str) -> str:
    return small if len(small := character.lower()) == 1 else character


def _places(pattern: re.Pattern[str], text: str) -> set[int]:
    return {place for found in pattern.finditer(text) for place in range(*found.span())}
