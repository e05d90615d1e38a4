"""EEG straight from a headset. Its driver is started afresh whenever it dies or falls silent."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections import deque
from typing import Any

import numpy as np

from speller.hardware import headset_driver, lsl
from speller.hardware.errors import HardwareError
from speller.hardware.feed import take_all
from speller.hardware.headsets import HEADSETS, headset_name
from speller.hardware.limits import check_signal
from speller.hardware.probe import probe
from speller.hardware.stream import Stamps, StreamInfo

CONNECT_S = 45.0  # BrainFlow searches by Bluetooth for 15 s, and then has yet to connect
SILENT_S = 5.0  # no driver reconnects by itself, but a radio's short dropout ends by itself
RETRY_S = 2.0
OFFSETS_KEPT = 100


class HeadsetFeed:
    """Connects at once, and raises HardwareError if it cannot. Stamps are on LSL's clock."""

    def __init__(self, name: str, port: str = "", timeout_s: float = CONNECT_S) -> None:
        self._name, self._port, self._timeout_s = headset_name(name), port.strip(), timeout_s
        self._title = HEADSETS[self._name].title
        self._no_eeg = f"No EEG is coming from the {self._title}. Check its battery and its dongle."
        self.silence = self._no_eeg
        self._offsets_s: deque[float] = deque(maxlen=OFFSETS_KEPT)
        self._driver = _Driver(self._name, self._port)
        try:
            while self._driver.info is None:
                if trouble := self._trouble():
                    raise HardwareError(trouble)
                time.sleep(0.02)
            self.info = self._driver.info
            check_signal(f"The {self._title}", self.info.channel_count, self.info.rate_hz)
        except BaseException:
            self.close()
            raise

    @property
    def pid(self) -> int:
        return self._driver.process.pid

    def probe(self) -> StreamInfo:
        return probe(self)

    def open(self) -> None:
        take_all(self._driver.blocks, 0.0)

    def pull(self, timeout_s: float = 0.0) -> tuple[Stamps, np.ndarray]:
        blocks = take_all(self._driver.blocks, timeout_s)
        if not blocks:
            return np.empty(0), np.empty((0, self.info.channel_count), np.float32)
        self.silence = self._no_eeg
        times_s, samples = map(np.concatenate, zip(*blocks, strict=True))
        # Unix time ticks only every 16 ms on Windows, so the least difference is the true one.
        self._offsets_s.append(-time.time() + lsl.local_clock())
        return times_s + min(self._offsets_s), samples

    def clock_offset_s(self, timeout_s: float = 0.0) -> float:
        return 0.0

    def reconnect(self, silence_s: float) -> bool:
        trouble = self._trouble()
        if not trouble:
            return False
        self.silence = trouble
        if time.monotonic() < self._driver.born_s + RETRY_S:
            return False
        self._driver.close()
        self._driver = _Driver(self._name, self._port)
        return True

    def close(self) -> None:
        self._driver.close()

    def _trouble(self) -> str:
        """Why there is no point in waiting for this driver; "" while there is."""
        driver, now_s = self._driver, time.monotonic()
        if driver.ended.is_set():
            return driver.refusal or (
                f"The driver of the {self._title} stopped. Switch the headset off and on, and "
                "plug its dongle in again."
            )
        if driver.info is None and now_s > driver.born_s + self._timeout_s:
            return (
                f"The {self._title} gave no answer in {self._timeout_s:g} s. Switch it off and "
                "on, and plug its dongle in again."
            )
        if driver.info is not None and now_s > driver.heard_s + SILENT_S:
            return self._no_eeg
        return ""


class _Driver:
    """One process, and the thread that waits on its pipe."""

    def __init__(self, name: str, port: str) -> None:
        self.info: StreamInfo | None = None
        self.refusal = ""
        self.blocks: queue.SimpleQueue[tuple[Stamps, np.ndarray]] = queue.SimpleQueue()
        self.ended = threading.Event()
        self.born_s = self.heard_s = time.monotonic()
        apart: dict[str, Any] = {"start_new_session": True}  # Ctrl-C is the session's to handle
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", headset_driver.__name__, name, port],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,  # a blocked console must not hold up the EEG
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                **apart,
            )
        except (OSError, ValueError) as error:
            raise HardwareError(
                f"The headset's driver cannot be started ({error}). Check its port."
            ) from error
        threading.Thread(target=self._read, name="headset", daemon=True).start()

    def close(self) -> None:
        assert self.process.stdin
        self.process.stdin.close()
        self.ended.wait(headset_driver.RELEASE_S)
        self.process.kill()
        with contextlib.suppress(subprocess.TimeoutExpired):  # stuck inside the system's driver
            self.process.wait(headset_driver.RELEASE_S)

    def _read(self) -> None:
        assert self.process.stdout
        with self.process.stdout as pipe, contextlib.suppress(Exception):  # it died in mid-word
            while True:
                message = pickle.load(pipe)
                self.heard_s = time.monotonic()
                if isinstance(message, str):
                    self.refusal = message
                elif isinstance(message, StreamInfo):
                    self.info = message
                else:
                    self.blocks.put(message)
        self.ended.set()
