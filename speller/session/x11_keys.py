"""Presses keys on X11, through its XTEST extension."""

import time

from Xlib import XK, X, display
from Xlib.ext import xtest

from speller.errors import SpellerError

REMAP_S = 0.1  # for programs to hear that a key has a new letter
_HELD = X.LockMask | X.ControlMask | X.Mod1Mask | X.Mod4Mask  # Caps Lock, Ctrl, Alt and Super
_OTHER_LAYOUT = 0x6000  # XKB's group


class X11Keys:
    """A letter that has no key borrows an unused one, and keeps it until `close`.

    Given back at once, it would be gone before a busy program had looked the letter up.
    """

    def __init__(self) -> None:
        self._server = display.Display()
        self._borrowed: dict[int, int] = {}  # by keysym; the longest unused comes first

    def type(self, character: str) -> None:
        state = self._server.screen().root.query_pointer().mask
        if state & _HELD:
            raise SpellerError("Caps Lock is on, or Ctrl or Alt is held down.")
        point = ord(character)
        keysym = XK.XK_Return if character == "\n" else point + 0x1000000 * (point > 0xFF)
        codes = self._keys_for(keysym, first_layout=not state & _OTHER_LAYOUT)
        for code in codes:
            xtest.fake_input(self._server, X.KeyPress, code)
        for code in reversed(codes):
            xtest.fake_input(self._server, X.KeyRelease, code)
        self._server.sync()

    def close(self) -> None:
        time.sleep(REMAP_S * bool(self._borrowed))
        for code in self._borrowed.values():
            self._server.change_keyboard_mapping(code, [(X.NoSymbol, X.NoSymbol)])
        self._server.sync()
        self._server.close()

    def _keys_for(self, keysym: int, *, first_layout: bool) -> list[int]:
        info = self._server.display.info
        rows = self._server.get_keyboard_mapping(
            info.min_keycode, info.max_keycode - info.min_keycode + 1
        )
        keys = {code: list(row) for code, row in enumerate(rows, info.min_keycode)}
        code = self._borrowed.pop(keysym, None)
        if code is None or keys[code][0] != keysym:
            for own, symbols in keys.items() if first_layout else ():
                if keysym in symbols[:2]:
                    shift = self._server.keysym_to_keycode(XK.XK_Shift_L)
                    return [own] if symbols[0] == keysym else [shift, own]
            code = self._borrow(keysym, [code for code in keys if not any(keys[code])])
        self._borrowed[keysym] = code
        return [code]

    def _borrow(self, keysym: int, unused: list[int]) -> int:
        if not (unused or self._borrowed):
            raise SpellerError("The keyboard's layout has no key for a letter of the text.")
        code = unused[-1] if unused else self._borrowed.pop(next(iter(self._borrowed)))
        self._server.change_keyboard_mapping(code, [(keysym, keysym)])
        self._server.sync()
        time.sleep(REMAP_S)
        return code
