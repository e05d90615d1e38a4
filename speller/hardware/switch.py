"""A switch that another program reports as LSL markers."""

import threading

from speller.hardware import lsl
from speller.hardware.errors import HardwareError

LOOK_AGAIN_S = 2.0
RELEASES = ("", "0", "up", "off", "false", "release", "released")


class MarkerSwitch:
    """Each marker of the named stream is a press, unless it reports a release.

    Raises HardwareError if the stream is not there. If it goes away later, it is found again.
    """

    def __init__(self, name: str, timeout_s: float = lsl.CONNECT_S) -> None:
        self._inlet = lsl.open_markers(name, timeout_s)
        self._held = False
        self.connected = True
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="switch", daemon=True)
        self._thread.start()

    def pressed(self) -> bool:
        """Whether it was pressed since the last call. It never waits."""
        inlet, pressed = self._inlet, False
        for _, text in inlet.pull_markers():
            down = text.strip().lower() not in RELEASES
            # A regular stream repeats the switch's state, so only a change is a press.
            pressed |= down and not (self._held and inlet.info.rate_hz)
            self._held = down
        return pressed

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._inlet.close()

    def _watch(self) -> None:
        while not self._closing.wait(LOOK_AGAIN_S):
            old = self._inlet.source
            sources = lsl.resolve_again(old)
            self.connected = not self._inlet.lost and any(s.uid == old.uid for s in sources)
            if len(sources) == 1 and not self.connected:
                try:
                    self._inlet = lsl.Inlet(sources[0]).open()
                except HardwareError:
                    continue
                self.connected = True
