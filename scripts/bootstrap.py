"""Makes `.venv` ready for the other scripts. It runs on old Pythons too, to find a newer one."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import debian

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
WINDOWS = sys.platform == "win32"
VERSIONS = ("3.11",) if WINDOWS else ("3.12", "3.11")  # those that PsychoPy supports
STAMP = VENV / "installed.txt"
# Some newest releases have no wheel for macOS, and would be compiled. esprima is plain Python.
WHEELS_ONLY = ("--only-binary", ":all:", "--no-binary", "esprima")


def tool(name: str) -> str:
    """The path of a program in the environment."""
    return str(VENV / "Scripts" / f"{name}.exe" if WINDOWS else VENV / "bin" / name)


def prepare(*, tests: bool) -> None:
    """Install whatever is missing. It prints to stderr only, so that `--json` stays clean."""
    try:
        _make_environment()
        debian.install(debian.RUNTIME + (debian.TESTS if tests else ()))
        _install_project(tests)
    except KeyboardInterrupt:
        sys.exit(130)


def _version(*python: str) -> str | None:
    code = "import sys; print('%d.%d' % sys.version_info[:2])"
    try:
        done = subprocess.run([*python, "-c", code], capture_output=True, text=True)
    except OSError:
        return None
    return done.stdout.strip() if done.returncode == 0 else None


def _find_python() -> list[str]:
    candidates = [[sys.executable]]
    for version in VERSIONS:
        candidates.append(["py", f"-{version}"] if WINDOWS else [f"python{version}"])
    for python in candidates:
        if _version(*python) in VERSIONS:
            return python
    sys.exit(
        f"The speller needs Python {' or '.join(VERSIONS)}, as PsychoPy does, and this is "
        f"{sys.version.split()[0]}. Install one from https://www.python.org/downloads/ "
        "or with your package manager, and run this script again."
    )


def _make_environment() -> None:
    version = _version(tool("python"))
    if version in VERSIONS:
        return
    if version is not None:
        sys.exit(
            f"{VENV} has Python {version}, and the speller needs {' or '.join(VERSIONS)}. "
            "Delete that folder and run this script again."
        )
    python = _find_python()
    if subprocess.run([*python, "-c", "import ensurepip"], capture_output=True).returncode:
        debian.install((f"python{_version(*python)}-venv",))
    print(f"Making {VENV}", file=sys.stderr)
    # --clear, since links to a Python that is gone would be left as they are.
    if not _succeeds(*python, "-m", "venv", "--clear", str(VENV)):
        shutil.rmtree(VENV, ignore_errors=True)
        sys.exit(f"Could not make {VENV}. Put right what is said above, and run this script again.")


def _install_project(tests: bool) -> None:
    # The install is editable: only a change of dependencies or a move makes it stale.
    state = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    wanted = f"{state} test" if tests else state
    if STAMP.exists() and STAMP.read_text().startswith(wanted):
        return
    print("Installing the speller. The first time, this takes a minute or two.", file=sys.stderr)
    python = tool("python")
    wheels = WHEELS_ONLY if sys.platform == "darwin" else ()
    project = (*wheels, "--editable", ".[test]" if tests else ".")
    pip = (python, "-m", "pip", "install")
    uv = (python, "-m", "uv", "pip", "install", "--python", python)
    if not Path(tool("pip")).exists():
        _succeeds(python, "-m", "ensurepip", "--default-pip")
    # uv is several times faster, but only pip knows a site's own mirror and certificates.
    # Without --compile-bytecode, the first session would start three times slower.
    if not (
        (_succeeds(*pip, "--quiet", "uv") and _succeeds(*uv, "-q", "--compile-bytecode", *project))
        or _succeeds(*pip, *project)
    ):
        sys.exit("Could not install the speller. Check the network and what is said above.")
    STAMP.write_text(wanted)


def _succeeds(*command: str) -> bool:
    return subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode == 0
