"""Whether the Python packages and the system's libraries are there, and load."""

import ctypes
import importlib
import platform
import re
import shlex
import sys
from importlib import metadata

from speller.data.finding import Finding

DISTRIBUTION = "p300-speller"
# Where the module is not named after the package. None: another probe loads it.
MODULES = {
    **{"pillow": "PIL.Image", "pot": "ot", "python-xlib": "Xlib", "scikit-learn": "sklearn"},
    **dict.fromkeys(("psychopy", "pyglet", "pylsl", "pyqt6", "pyqtgraph", "sounddevice")),
    "pynput": None,  # it loads only on a desktop
}
WHEELS_ONLY = ("--only-binary", ":all:", "--no-binary", "esprima")  # as scripts/bootstrap.py
# The Debian package of each library that the windows need.
SYSTEM_LIBRARIES = {
    "libGL.so.1": "libgl1",
    "libGLU.so.1": "libglu1-mesa",
    "libfontconfig.so.1": "libfontconfig1",
    "libEGL.so.1": "libegl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-shape.so.0": "libxcb-shape0",
}


def libraries() -> list[Finding]:
    from packaging.requirements import Requirement

    every = map(Requirement, metadata.requires(DISTRIBUTION) or ())
    needed = [r for r in every if r.marker is None or r.marker.evaluate({"extra": ""})]
    problems = {}
    for requirement in needed:
        name = requirement.name
        print(f"loading {name}", flush=True)  # what is left to go by, if it crashes
        try:
            version = metadata.version(name)
            if not requirement.specifier.contains(version, prereleases=True):
                problems[name] = f"{name} is {version}, and must be {requirement.specifier}."
            elif module := MODULES.get(name.lower(), name.lower().replace("-", "_")):
                importlib.import_module(module)
        except metadata.PackageNotFoundError:
            problems[name] = f"{name} is not installed."
        except Exception as error:  # a broken install can raise anything
            problems[name] = f"{name} does not load ({str(error).strip()[:120]})."
    if not problems:
        detail = f"Python {platform.python_version()} and all {len(needed)} packages."
        return [Finding("libraries", "ok", detail)]
    command = [sys.executable, "-m", "pip", "install", "--force-reinstall"]
    command += WHEELS_ONLY if sys.platform == "darwin" else ()
    command += [f"{r.name}{r.specifier}" for r in needed if r.name in problems]
    return [Finding("libraries", "failed", " ".join(problems.values()), f"Run: {_typed(command)}")]


def system() -> list[Finding]:
    if sys.platform != "linux":
        return [Finding("system", "ok", "The packages bring their own libraries here.")]
    missing = [name for name in SYSTEM_LIBRARIES if not _loads(name)]
    if not missing:
        return [Finding("system", "ok", "The windows' system libraries load.")]
    packages = " ".join(SYSTEM_LIBRARIES[name] for name in missing)
    remedy = f"On Debian or Ubuntu, run: sudo apt-get install {packages}"
    return [Finding("system", "failed", f"Missing or broken: {', '.join(missing)}.", remedy)]


def _typed(command: list[str]) -> str:
    """As it must be typed: a bare "numpy>=2" would write a file named "=2"."""
    if sys.platform != "win32":
        return shlex.join(command)
    return " ".join(f'"{word}"' if re.search(r"[ <>&,]", word) else word for word in command)


def _loads(name: str) -> bool:
    try:
        ctypes.CDLL(name)
    except OSError:
        return False
    return True
