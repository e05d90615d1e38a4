"""An icon that opens the operator's window with this very Python. It needs no Qt."""

import os
import plistlib
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import platformdirs
from PIL import Image, ImageDraw

from speller.errors import SpellerError
from speller.profiles.files import home, make_private_folder

NAME = "Speller"
ARGUMENTS = ("-P", "-m", "speller")
TIMEOUT_S = 30
# The paths come in variables, so that none is ever read as a command.
_SHELL_LINK = (
    "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($env:LINK_FILE);"
    "$link.TargetPath = $env:LINK_TARGET; $link.Arguments = $env:LINK_ARGUMENTS;"
    "$link.IconLocation = $env:LINK_ICON; $link.Save()"
)


def make_desktop_icon() -> list[Path]:
    """Returns what was made. Doing it again replaces that."""
    desktop = platformdirs.user_desktop_path()
    make = {"win32": windows_link, "darwin": macos_bundle}.get(sys.platform, desktop_entries)
    try:
        return make(desktop)
    except (OSError, subprocess.SubprocessError) as error:
        raise SpellerError(
            f"No icon could be made in {desktop} ({getattr(error, 'strerror', None) or error}). "
            "Check that the folder exists, and that you may write there."
        ) from error


def picture() -> Image.Image:
    """Nine keys, of which one is lit."""
    image = Image.new("RGBA", (256, 256))
    draw = ImageDraw.Draw(image)
    draw.rounded_rectangle((8, 8, 248, 248), 44, fill="#14283d")
    for key in range(9):
        left, top = 38 + 64 * (key % 3), 38 + 64 * (key // 3)
        colour = "#ffd75e" if key == 4 else "#5d7fa6"
        draw.rounded_rectangle((left, top, left + 52, top + 52), 10, fill=colour)
    return image


def desktop_entries(desktop: Path) -> list[Path]:
    """In the applications menu, and on the desktop if there is one."""
    picture().save(icon := make_private_folder(home()) / "icon.png")
    entry = (
        f"[Desktop Entry]\nType=Application\nName={NAME}\nTerminal=false\n"
        f"Exec={' '.join(map(_exec_argument, _command()))}\nIcon={_escaped(str(icon))}\n"
        "Categories=Utility;Accessibility;\n"
    )
    menu = platformdirs.user_data_path("applications", ensure_exists=True)
    paths = [folder / "speller.desktop" for folder in (menu, desktop) if folder.is_dir()]
    for path in paths:
        path.write_text(entry, encoding="utf-8", errors="surrogateescape")
        path.chmod(0o755)
    if desktop.is_dir() and shutil.which("gio"):  # GNOME starts no icon that is not marked so
        trust = ["gio", "set", str(paths[-1]), "metadata::trusted", "true"]
        with suppress(subprocess.SubprocessError):
            subprocess.run(trust, capture_output=True, timeout=TIMEOUT_S)
    return paths


def macos_bundle(desktop: Path) -> list[Path]:
    contents = desktop / f"{NAME}.app" / "Contents"
    for folder in ("MacOS", "Resources"):
        (contents / folder).mkdir(parents=True, exist_ok=True)
    picture().save(contents / "Resources" / "icon.icns")
    about = {
        "CFBundleName": NAME,
        "CFBundleIdentifier": "p300-speller",
        "CFBundlePackageType": "APPL",
        "CFBundleExecutable": "speller",
        "CFBundleIconFile": "icon.icns",
    }
    (contents / "Info.plist").write_bytes(plistlib.dumps(about))
    script = contents / "MacOS" / "speller"
    script.write_text(f"#!/bin/sh\nexec {shlex.join(_command())}\n", encoding="utf-8")
    script.chmod(0o755)
    return [contents.parent]


def windows_link(desktop: Path) -> list[Path]:
    picture().save(icon := make_private_folder(home()) / "icon.ico")
    python, link = Path(sys.executable), desktop / f"{NAME}.lnk"
    windowless = python.with_name("pythonw.exe")
    variables = {
        "LINK_FILE": str(link),
        "LINK_TARGET": str(windowless if windowless.exists() else python),
        "LINK_ARGUMENTS": " ".join(ARGUMENTS),
        "LINK_ICON": str(icon),
    }
    subprocess.run(
        ["powershell", "-NoProfile", "-NonInteractive", "-Command", _SHELL_LINK],
        env=os.environ | variables,
        capture_output=True,
        timeout=TIMEOUT_S,
        check=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    if not link.exists():
        raise OSError("PowerShell made no shortcut")
    return [link]


def _command() -> list[str]:
    """A desktop does not know a shell's variables, and must find the same participants."""
    same_home = ["env", f"SPELLER_HOME={home()}"] if os.environ.get("SPELLER_HOME") else []
    return [*same_home, sys.executable, *ARGUMENTS]


def _exec_argument(argument: str) -> str:
    """By the Desktop Entry Specification: quoted, and then escaped like any other value."""
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", argument).replace("%", "%%")
    return _escaped(f'"{quoted}"')


def _escaped(value: str) -> str:
    return value.replace("\\", "\\\\").replace("\n", "\\n")
