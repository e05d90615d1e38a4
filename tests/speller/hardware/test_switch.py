import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from speller.hardware import lsl, switch
from speller.hardware.errors import HardwareError
from speller.hardware.stream import StreamInfo
from speller.hardware.switch import MarkerSwitch
from tests.speller.hardware.outlets import unique_name, until


def presses(button, push):
    """How many presses `push` brings."""
    push()
    until(button.pressed)
    count, deadline_s = 1, time.monotonic() + 0.3
    while time.monotonic() < deadline_s:
        count += button.pressed()
        time.sleep(0.01)
    return count


def test_a_marker_is_a_press_and_a_release_is_not_also_after_a_restart(monkeypatch):
    monkeypatch.setattr(switch, "LOOK_AGAIN_S", 0.1)
    info = lsl.marker_info(unique_name())
    with closing(lsl.Outlet(info)) as outlet, closing(MarkerSwitch(info.name)) as button:
        assert presses(button, lambda: outlet.push_marker("down")) == 1
        outlet.push_marker("Released")
        time.sleep(0.1)
        assert not button.pressed()
        outlet.close()
        until(lambda: not button.connected)
        with closing(lsl.Outlet(replace(info, source_id="again"))) as again:
            until(lambda: button.connected)
            assert presses(button, lambda: again.push_marker("down")) == 1


def test_a_held_switch_in_a_regular_stream_is_one_press():
    info = StreamInfo(unique_name(), "Switch", rate_hz=50)
    with closing(lsl.Outlet(info)) as outlet, closing(MarkerSwitch(info.name)) as button:
        assert presses(button, lambda: outlet.push(np.array([[0], [1]]), np.ones(2))) == 1
        outlet.push(np.ones((2, 1)), np.ones(2))
        time.sleep(0.1)
        assert not button.pressed()


def test_a_missing_switch_is_reported():
    with pytest.raises(HardwareError, match="No marker streams are named 'pedal'"):
        MarkerSwitch("pedal", timeout_s=0.1)
