"""Install the Windows build under Wine, and run the demo and the portable tests there.

For Linux on x86_64, with Wine, Xvfb and micromamba. Everything goes into build/wine.
Arguments choose one step: `install`, `demo`, `tests [pytest's arguments]` or `python ARGUMENTS`.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import debian
from bootstrap import ROOT, prepare, tool

FOLDER = Path(os.environ.get("SPELLER_WINE", ROOT / "build" / "wine"))
PYTHON = FOLDER / "python"
STAMP = FOLDER / "installed.txt"
# Later builds of Qt call functions of Windows 10 that Wine 8 lacks.
OLDER_QT = "PyQt6==6.4.2\nPyQt6-Qt6==6.4.3\n"
# The server of this prefix must go before its screen does.
WINE = 'wine "$@"; status=$?; wineserver --kill; exit $status'
# The quick tests, in a worker: on Windows, a test that times out takes its process with it.
PORTABLE_TESTS = ("-m", "not slow", "--numprocesses", "1")
DEMOS = (("--fast", "--headless"), ("--text", "HI"))


def install() -> None:
    debian.install(("wine", "wine64", "xvfb", "xauth"))
    if absent := [name for name in ("wine", "xvfb-run", "micromamba") if not shutil.which(name)]:
        sys.exit(f"Install {' and '.join(absent)}, and run this script again.")
    if not (PYTHON / "python.exe").exists():
        create = ["micromamba", "create", "--yes", "--quiet", "--platform", "win-64"]
        _must([*create, "--prefix", str(PYTHON), "--channel", "conda-forge", "python=3.11"])
    # Made for Linux's layout. Wine would take it for Lib, and find no standard library.
    shutil.rmtree(PYTHON / "lib", ignore_errors=True)
    state = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if STAMP.exists() and STAMP.read_text() == state:
        return
    overrides = FOLDER / "overrides.txt"
    overrides.write_text(OLDER_QT)
    packages = PYTHON / "Lib" / "site-packages"
    target = ["--target", str(packages), "--overrides", str(overrides)]
    windows = ["--python-platform", "x86_64-pc-windows-msvc", "--python-version", "3.11"]
    _must([*_uv(), "pip", "install", "--quiet", *target, *windows, "--editable", ".[test]"])
    # PsychoPy lists the serial ports as it loads, with a function that Wine 8 lacks.
    ports = packages / "serial" / "tools" / "list_ports_windows.py"
    ports.unlink()  # it is a link to uv's own copy
    ports.write_text("def comports(include_links=False):\n    return []\n")
    # The editable install has a path of Linux.
    (packages / "speller_checkout.pth").write_text(_windows_path(ROOT), encoding="utf-8")
    STAMP.write_text(state)


def python(*arguments: str) -> bool:
    """Run Windows' Python on a virtual screen of its own. True if it succeeds."""
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {
            "WINEPREFIX": str(FOLDER / "prefix"),
            "WINEDEBUG": "-all",
            # Wine's own C library lacks functions that NumPy needs. No Mono, no browser.
            "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=",
            "WINEPATH": _windows_path(PYTHON / "Library" / "bin"),
            "SPELLER_HOME": _windows_path(Path(home)),
        }
        environment.pop("PYTHONPATH", None)
        screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24"]
        # Through pipes: Python cannot start on a Linux terminal or file as Wine presents it.
        with subprocess.Popen(
            [*screen, "sh", "-c", WINE, "sh", str(PYTHON / "python.exe"), *arguments],
            cwd=ROOT,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            assert process.stdout
            while output := os.read(process.stdout.fileno(), 4096):
                os.write(1, output)
    return process.returncode == 0


def main(step: str = "", *arguments: str) -> None:
    if step not in ("", "install", "demo", "tests", "python"):
        sys.exit(__doc__)
    install()
    runs: list[tuple[str, ...]] = [arguments] if step == "python" else []
    if step in ("", "demo"):
        runs += [("-m", "speller", "demo", *options) for options in DEMOS]
    if step in ("", "tests"):
        runs.append(("-m", "pytest", "-q", *(arguments or PORTABLE_TESTS)))
    failed = []
    for run in runs:
        print(f"== python {' '.join(run)}", flush=True)
        if not python(*run):
            failed.append(" ".join(run))
    sys.exit(f"Failed: {'; '.join(failed)}" if failed else 0)


def _uv() -> list[str]:
    if uv := shutil.which("uv"):
        return [uv]
    prepare(tests=False)
    return [tool("uv")]


def _windows_path(path: Path) -> str:
    return "Z:" + str(path.resolve()).replace("/", "\\")


def _must(command: list[str]) -> None:
    if subprocess.run(command, cwd=ROOT).returncode:
        sys.exit(f"Failed: {' '.join(command)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
