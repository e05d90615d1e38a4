"""A layout as nested menus of six tones."""

from dataclasses import dataclass

from speller.stimuli.layout import Group
from speller.stimuli.sounds import TONES

BACK = TONES - 1  # in every menu but the first, this tone stands for all other keys


@dataclass(frozen=True)
class Menu:
    """Some keys. One without choices is a single key."""

    keys: Group
    choices: tuple["Menu", ...] = ()


def top_menu(key_count: int) -> Menu:
    """Keys in groups of five. The last choice of a menu holds all that do not fit before it."""
    keys = [Menu((key,)) for key in range(key_count)]
    if key_count <= TONES:
        return _nest(keys, TONES)
    groups = [_nest(keys[start : start + BACK], BACK) for start in range(0, key_count, BACK)]
    return _nest(groups, TONES)


def tone_keys(menu: Menu, key_count: int) -> tuple[Group, ...]:
    """The keys that each tone stands for. A spare tone has none."""
    groups = [choice.keys for choice in menu.choices] + [()] * (TONES - len(menu.choices))
    if others := set(range(key_count)).difference(menu.keys):
        groups[BACK] = tuple(sorted(others))
    return tuple(groups)


def _nest(choices: list[Menu], places: int) -> Menu:
    if len(choices) == 1:
        return choices[0]
    if len(choices) > places:
        choices = [*choices[: places - 1], _nest(choices[places - 1 :], BACK)]
    return Menu(tuple(key for choice in choices for key in choice.keys), tuple(choices))
