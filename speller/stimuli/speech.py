"""The system's voice: espeak-ng on Linux, `say` on macOS, and SAPI on Windows."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import wave
from pathlib import Path

import numpy as np

from speller.stimuli.errors import StimulusError

MAX_CHARACTERS = 2000
TIMEOUT_S = 30

# The text comes on stdin and the rest in variables, so none of it is ever read as a command.
_SAPI = (
    "Add-Type -AssemblyName System.Speech;"
    "$text = [IO.StreamReader]::new([Console]::OpenStandardInput()).ReadToEnd();"
    "$voice = [Speech.Synthesis.SpeechSynthesizer]::new();"
    "$fit = $voice.GetInstalledVoices() | Where-Object { $_.Enabled -and"
    " $_.VoiceInfo.Culture.TwoLetterISOLanguageName -eq $env:SPEECH_LANGUAGE } |"
    " Select-Object -First 1;"
    "if ($fit) { $voice.SelectVoice($fit.VoiceInfo.Name) };"
    "$voice.SetOutputToWaveFile($env:SPEECH_FILE); $voice.Speak($text); $voice.Dispose()"
)


def find_voice() -> str:
    """The path of the program that speaks."""
    names = {"win32": ["powershell"], "darwin": ["say"]}.get(sys.platform, [])
    for name in [*names, "espeak-ng", "espeak"]:
        if program := shutil.which(name):
            return program
    raise StimulusError(
        "This computer has no voice, so nothing is spoken. "
        "Install espeak-ng (on Debian: sudo apt-get install espeak-ng)."
    )


def synthesise(text: str, language: str) -> tuple[np.ndarray, int]:
    """The spoken text as mono samples from -1 to 1, and their rate in Hz."""
    program = find_voice()
    language = language if re.fullmatch("[a-z]{2}", language) else "en"
    # Voices spell out words in capitals, and read [[...]] as commands.
    text = re.sub(r"\w{2,}", lambda word: word[0].lower(), text[-MAX_CHARACTERS:])
    text = re.sub(r"[\[\]\x00-\x1f]", " ", text)
    if not text.strip():
        return np.zeros(0, np.float32), 22050
    try:
        with tempfile.TemporaryDirectory(prefix="speller-") as folder:  # readable by its owner only
            path = Path(folder) / "speech.wav"
            subprocess.run(
                _command(program, language, path),
                input=text.encode(errors="replace"),
                env=os.environ | {"SPEECH_LANGUAGE": language, "SPEECH_FILE": str(path)},
                capture_output=True,
                timeout=TIMEOUT_S,
                check=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            with wave.open(str(path)) as file:
                samples = np.frombuffer(file.readframes(file.getnframes()), "<i2")
                return samples[:: file.getnchannels()] / np.float32(32768), file.getframerate()
    except (OSError, EOFError, subprocess.SubprocessError, wave.Error) as error:
        raise StimulusError(
            f"The voice ({program}) failed, so nothing was spoken. "
            f"Check that it can speak the language {language!r}, and that the disk is not full."
        ) from error


def _command(program: str, language: str, path: Path) -> list[str]:
    match Path(program).stem.lower():
        case "powershell":
            return [program, "-NoProfile", "-NonInteractive", "-Command", _SAPI]
        case "say":
            voices = subprocess.run(
                [program, "-v", "?"], capture_output=True, text=True, timeout=TIMEOUT_S
            )
            fit = re.search(rf"^(\w+) +{language}_", voices.stdout, re.MULTILINE)
            voice = ["-v", fit[1]] if fit and language != "en" else []
            return [program, *voice, "-f", "-", "-o", str(path), "--data-format=LEI16@22050"]
        case _:
            return [program, "-v", language, "-s", "160", "-b", "1", "--stdin", "-w", str(path)]
