"""The system packages that Debian and Ubuntu need, and their installation."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys

PSYCHOPY = ("libgl1", "libglu1-mesa", "libgl1-mesa-dri", "libfontconfig1", "fonts-dejavu-core")
QT = (
    "libegl1",
    "libdbus-1-3",
    "libglib2.0-0",
    "libxkbcommon-x11-0",
    "libxcb-cursor0",
    "libxcb-icccm4",
    "libxcb-keysyms1",
    "libxcb-shape0",
)
SOUND = ("espeak-ng", "libportaudio2")
CLIPBOARD = ("xclip",)
RUNTIME = PSYCHOPY + QT + SOUND + CLIPBOARD
TESTS = (
    *("xvfb", "xauth", "xdotool", "openbox", "x11-xserver-utils"),
    *("pulseaudio", "pulseaudio-utils", "libasound2-plugins"),
)


def install(packages: tuple[str, ...]) -> None:
    """Install those that are missing if that needs no password, or else print the command."""
    absent = missing(packages)
    if not absent:
        return
    prefix = _as_root()
    if prefix is not None:
        print(f"Installing system packages: {' '.join(absent)}", file=sys.stderr)
        apt = [*prefix, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        for step in (["update"], ["install", "--yes", "--no-install-recommends", *absent]):
            subprocess.run([*apt, *step], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        absent = missing(packages)
    if absent:
        print(
            "Some system packages are missing, so windows or sound may not work. Install them with:"
            f"\n    sudo apt-get update && sudo apt-get install {' '.join(absent)}",
            file=sys.stderr,
        )


def missing(packages: tuple[str, ...]) -> list[str]:
    """Nothing is known to be missing on other systems: there, `speller doctor` tells."""
    if not (shutil.which("dpkg-query") and shutil.which("apt-get")):
        return []
    # Provides counts, since newer releases renamed some libraries (libglib2.0-0t64).
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package} ${Provides}\n"]
    rows = subprocess.run(query, capture_output=True, text=True).stdout.splitlines()
    present = {
        name for row in rows if row.startswith("installed ") for name in re.split("[ ,]+", row)
    }
    return [package for package in packages if package not in present]


def _as_root() -> list[str] | None:
    if os.geteuid() == 0:
        return []
    sudo = ["sudo", "--non-interactive"]
    if shutil.which("sudo") and not subprocess.run([*sudo, "true"], capture_output=True).returncode:
        return sudo
    return None
