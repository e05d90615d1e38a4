"""Reads one headset through BrainFlow, in a process of its own: its drivers can crash or hang.

It writes pickles to stdout: a StreamInfo and then (Unix times, samples), or else a message that
says why it gives up. It lets go of the headset when stdin closes.
"""

import contextlib
import os
import pickle
import platform
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from speller.hardware.errors import HardwareError
from speller.hardware.headsets import HEADSETS, NO_BRAINFLOW, PLAYBACK, Headset
from speller.hardware.serial_ports import claim_port, find_port
from speller.hardware.stream import StreamInfo

POLL_S = 0.008
BUFFER_S = 60
RELEASE_S = 2.0  # a headset that is not told to stop may go on sending, and drain its battery
_SWITCH_ON = "Switch it on, bring it close, and close any other program that uses it."
_REMEDIES = {
    "PORT_ALREADY_OPEN_ERROR": "Its port is busy: close the other program that uses it.",
    "UNABLE_TO_OPEN_PORT_ERROR": "Check its port, and close any other program that uses it.",
    "INVALID_ARGUMENTS_ERROR": "Check its port.",
    "UNSUPPORTED_BOARD_ERROR": "BrainFlow has no driver for it on this system: use its own "
    "program's LSL stream.",
    # BrainFlow says no more than this of a maker's library that does not load.
    "GENERAL_ERROR": f"{_SWITCH_ON} If it still fails, its driver does not load on this system: "
    "use its own program's LSL stream.",
}


def serve(
    headset: Headset, port: str, send: Callable[[object], None], stop: threading.Event
) -> None:
    brainflow = load_brainflow()
    board_id = brainflow.BoardIds[headset.board]
    rows = brainflow.BoardShim.get_board_descr(board_id)
    info, order = describe(headset, rows)
    parameters = brainflow.BrainFlowInputParams()
    if port.startswith(PLAYBACK):
        parameters.file = _playback_file(port.removeprefix(PLAYBACK), headset, rows["num_rows"])
        parameters.master_board, board_id = board_id, brainflow.BoardIds.PLAYBACK_FILE_BOARD
    else:
        vars(parameters).update(connection(headset, port))
    board = brainflow.BoardShim(board_id, parameters)
    try:
        board.prepare_session()
        board.start_stream(round(BUFFER_S * info.rate_hz))
        send(info)
        last = np.full(len(order), np.nan)
        while not stop.wait(POLL_S):
            table = board.get_board_data()
            times_s, samples = table[rows["timestamp_channel"]], table[order].T
            if headset.board == "UNICORN_BOARD" and len(samples):
                # Its driver ignores a failed read, and repeats the last sample, counter and all.
                fresh = (samples != np.vstack([last, samples[:-1]])).any(axis=1)
                last, times_s, samples = samples[-1], times_s[fresh], samples[fresh]
            if len(samples):
                send((times_s, samples.astype(np.float32, order="C")))
    except brainflow.BrainFlowError as error:
        code = brainflow.BrainFlowExitCodes(error.exit_code).name
        raise HardwareError(
            f"The {headset.title} does not answer ({code}). {_REMEDIES.get(code, _SWITCH_ON)}"
        ) from error
    finally:
        with contextlib.suppress(brainflow.BrainFlowError):
            board.release_session()


def describe(headset: Headset, rows: dict[str, Any]) -> tuple[StreamInfo, list[int]]:
    """The header, and BrainFlow's row for each channel: the EEG, and then the sensors."""
    eeg = rows["eeg_channels"]
    names = rows.get("eeg_names", "").split(",") if headset.fixed_sites else []
    others: dict[int, str] = {}
    for key, value in rows.items():
        kind = key.rpartition("_")[0]
        if key.endswith("_channels"):
            others |= {row: f"{kind}{number}" for number, row in enumerate(value, 1)}
        elif key.endswith("_channel") and kind not in ("timestamp", "marker"):
            others[value] = kind
    others = {row: others[row] for row in sorted(others) if row not in eeg}
    info = StreamInfo(
        headset.title,
        source_id=f"brainflow-{headset.board.lower()}",
        rate_hz=float(rows["sampling_rate"]),
        labels=(*(names + [""] * len(eeg))[: len(eeg)], *others.values()),
        units=("microvolts",) * len(eeg),
        types=("EEG",) * len(eeg) + ("misc",) * len(others),
        manufacturer=headset.maker,
        model=headset.model,
    )
    return info, [*eeg, *others]


def connection(headset: Headset, port: str) -> dict[str, object]:
    """The fields of BrainFlowInputParams that say where the headset is."""
    if sys.platform not in headset.systems:
        raise HardwareError(
            f"BrainFlow has no driver for the {headset.title} on {platform.system()}. Use "
            "another computer, or the LSL stream of the headset's own program."
        )
    if headset.port_kind == "serial_port":
        return {"serial_port": claim_port(port or find_port(headset))}
    if headset.port_kind == "ip_address":
        if not port:  # BrainFlow would search the whole network
            raise HardwareError(f"Give the IP address of the {headset.title} as its port.")
        with socket.socket() as spare:  # a Wi-Fi shield calls back, on a port of our choice
            spare.bind(("127.0.0.1", 0))
            return {"ip_address": port, "ip_port": spare.getsockname()[1]}
    return {headset.port_kind: port} if headset.port_kind else {}


def load_brainflow() -> Any:
    try:
        import brainflow

        # On Python 3.11 it cannot find its library but by pkg_resources, which setuptools dropped.
        brainflow.board_shim.files = lambda module: resources.files("brainflow")
        brainflow.BoardShim.disable_board_logger()
    except ModuleNotFoundError as error:
        raise HardwareError(NO_BRAINFLOW) from error
    except OSError as error:
        raise HardwareError(
            f"BrainFlow's library does not load on {platform.system()} {platform.machine()} "
            f"({error}). Build BrainFlow from its source, or use the headset's LSL stream."
        ) from error
    return brainflow


def _playback_file(name: str, headset: Headset, columns: int) -> str:
    """BrainFlow would skip every line of another board's file, and send nothing."""
    path = Path(name).expanduser()
    try:
        with path.open("rb") as file:
            found = len(file.readline(2**16).replace(b",", b" ").split())
    except OSError as error:
        raise HardwareError(f"Cannot play {path}: {error.strerror}. Check its name.") from error
    if found != columns:
        raise HardwareError(
            f"{path} has {found} columns, and BrainFlow writes {columns} for the {headset.title}. "
            "Choose the headset that it was recorded with."
        )
    if sys.platform == "win32" and not path.name.isascii():
        raise HardwareError(f"BrainFlow cannot open {path.name}. Rename it with plain letters.")
    os.chdir(path.parent)  # on Windows, it cannot open a path with accents
    return path.name


def _wait_for_parent(stop: threading.Event) -> None:
    os.read(0, 1)
    stop.set()
    time.sleep(RELEASE_S)
    os._exit(1)


def main(name: str, port: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # makers' libraries print

    def send(message: object) -> None:
        pickle.dump(message, pipe)
        pipe.flush()

    stop = threading.Event()
    threading.Thread(target=_wait_for_parent, args=(stop,), daemon=True).start()
    with contextlib.suppress(OSError):  # the session has gone
        try:
            serve(HEADSETS[name], port, send, stop)
        except HardwareError as error:
            send(str(error))
        except Exception as error:
            send(f"The headset's driver failed ({error!r:.200}). Install BrainFlow again.")
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
