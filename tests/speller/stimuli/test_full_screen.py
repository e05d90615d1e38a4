import ctypes
import subprocess
import sys
import time
from contextlib import closing

import pytest

from speller.stimuli.window import Window

# PsychoPy's own wait, with a display link that never calls back.
HIDDEN_ON_MACOS = """
import time, types
from speller.stimuli.full_screen import never_wait_unseen
from speller.stimuli.window import Window
window = Window(time.perf_counter, fullscreen=False)
backend, looks = window._window.backend, []
backend.refreshEventHandlerMacOS = types.SimpleNamespace(frameLock=False)
never_wait_unseen(backend, lambda: looks.append(1) or len(looks) < 50)
window.flip()
print(len(looks))
"""


@pytest.mark.slow
def test_a_flip_waits_for_the_display_link_only_until_the_window_is_hidden(screen):
    command = [sys.executable, "-c", HIDDEN_ON_MACOS]
    assert subprocess.run(command, capture_output=True, timeout=120).stdout.split()[-1] == b"50"


@pytest.mark.skipif(sys.platform != "win32", reason="it asks Windows about the window")
def test_on_windows_full_screen_is_not_topmost_and_flips_while_minimised():
    user, extended_style, topmost = ctypes.WinDLL("user32"), -20, 0x8
    with closing(Window(time.perf_counter)) as window:
        handle = ctypes.c_void_p(window._window.winHandle._hwnd)
        shown_s = window.flip()
        assert window.keys_in_view()
        assert not user.GetWindowLongW(handle, extended_style) & topmost
        user.ShowWindow(handle, 6)  # SW_MINIMIZE
        window.pressed()
        assert not window.keys_in_view()
        assert shown_s < window.flip() < shown_s + 5
        user.ShowWindow(handle, 9)  # SW_RESTORE
        window.pressed()
        assert window.keys_in_view()
        assert not user.GetWindowLongW(handle, extended_style) & topmost
