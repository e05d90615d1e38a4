"""Finds a headset's serial port, and says why it cannot be opened: BrainFlow does not."""

import errno
import os
import sys

from speller.hardware.errors import HardwareError
from speller.hardware.headsets import NO_BRAINFLOW, Headset


def find_port(headset: Headset) -> str:
    """The port of the headset's own kind of dongle. No other device is written to."""
    try:
        from serial.tools.list_ports import comports
    except ModuleNotFoundError as error:
        raise HardwareError(NO_BRAINFLOW) from error
    ports = comports()
    found = [port.device for port in ports if (port.vid, port.pid) == headset.dongle]
    if len(found) == 1:
        return found[0]
    if found:
        raise HardwareError(
            f"Several dongles are plugged in ({', '.join(found)}). Give the port of the one for "
            f"the {headset.title}."
        )
    others = ", ".join(port.device for port in ports if port.vid) or "none"
    if headset.dongle:
        raise HardwareError(
            f"The dongle of the {headset.title} was not found. Plug it in, or give its port "
            f"(USB serial ports: {others})."
        )
    raise HardwareError(f"Give the port of the {headset.title} (USB serial ports: {others}).")


def claim_port(written: str) -> str:
    """The port's name for BrainFlow. It is locked until this process ends.

    Only Windows keeps a second reader off by itself. Two readers would each get half the bytes.
    """
    if sys.platform == "win32":
        port = written.removeprefix("\\\\.\\").upper().replace(" ", "")
        port = f"COM{port}" if port.isdigit() else port
    else:
        # macOS has two names for each port, and the "tty." one waits for a modem.
        port = written.replace("/dev/tty.", "/dev/cu.")
    try:
        if sys.platform == "win32":
            os.close(os.open(f"\\\\.\\{port}", os.O_RDWR))
        else:
            import fcntl

            descriptor = os.open(port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            if not os.isatty(descriptor):  # BrainFlow would write its commands into a file
                raise OSError(errno.ENOTTY, "it is not a serial port")
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        raise HardwareError(_why(port, error)) from error
    return port


def _why(port: str, error: OSError) -> str:
    denied = isinstance(error, PermissionError)
    if error.errno in (errno.EBUSY, errno.EAGAIN) or (denied and sys.platform == "win32"):
        return f"The port {port} is busy. Close the other program that uses the headset."
    if denied:
        return (
            f"You may not use the port {port}. Run `sudo usermod -aG dialout $USER`, "
            "and log in again."
        )
    if isinstance(error, FileNotFoundError):
        return f"There is no port {port}. Plug the headset's dongle in, or correct the port."
    return f"The port {port} cannot be opened ({error.strerror}). Correct the port."
