"""The system's voice: espeak-ng on Linux, `say` on macOS, and SAPI on Windows."""

import functools
import math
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
WORDS_PER_MINUTE = {"say": 175, "espeak": 160}
_ESPEAK_VARIANTS = {"": "male", "+f3": "female"}

# The text comes on stdin and the rest in variables, so none of it is ever read as a command.
_SAPI = (
    "Add-Type -AssemblyName System.Speech;"
    "$text = [IO.StreamReader]::new([Console]::OpenStandardInput()).ReadToEnd();"
    "$voice = [Speech.Synthesis.SpeechSynthesizer]::new();"
    "$fit = $voice.GetInstalledVoices() | Where-Object { $_.Enabled -and"
    " $_.VoiceInfo.Culture.TwoLetterISOLanguageName -eq $env:SPEECH_LANGUAGE } |"
    " Select-Object -First 1;"
    "if ($fit) { $voice.SelectVoice($fit.VoiceInfo.Name) };"
    "if ($env:SPEECH_VOICE) { $voice.SelectVoice($env:SPEECH_VOICE) };"
    "$voice.Rate = [int]$env:SPEECH_RATE;"
    "$voice.SetOutputToWaveFile($env:SPEECH_FILE); $voice.Speak($text); $voice.Dispose()"
)
_SAPI_VOICES = (
    "Add-Type -AssemblyName System.Speech; [Console]::OutputEncoding = [Text.Encoding]::UTF8;"
    "[Speech.Synthesis.SpeechSynthesizer]::new().GetInstalledVoices() | Where-Object Enabled |"
    " ForEach-Object { $_.VoiceInfo.Name + ' ' + $_.VoiceInfo.Culture.Name + ' #' }"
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


@functools.cache
def list_voices(language: str) -> dict[str, str]:
    """The values of the setting `voice` for a language, with their titles. It may be empty."""
    try:
        program = find_voice()
        kind = Path(program).stem.lower()
        options = {
            "powershell": ["-NoProfile", "-NonInteractive", "-Command", _SAPI_VOICES],
            "say": ["-v", "?"],
        }
        listing = subprocess.run(
            [program, *options.get(kind, ["--voices"])],
            capture_output=True,
            timeout=TIMEOUT_S,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ).stdout.decode("utf-8-sig", errors="replace")
    except (StimulusError, OSError, subprocess.SubprocessError):
        return {}
    code = re.escape(language)
    if kind in options:
        return {name: name for name in re.findall(rf"(?m)^(.+?) +{code}[-_]\w+ +#", listing)}
    return {
        name + variant: f"{title.replace('_', ' ')}, {sex}"
        for name, title in re.findall(rf"(?m)^ *\d+ +({code}(?:-\S+)?) +\S+ +(\S+)", listing)
        for variant, sex in _ESPEAK_VARIANTS.items()
    }


def synthesise(
    text: str, language: str, voice: str = "", rate: float = 1.0
) -> tuple[np.ndarray, int]:
    """The spoken text as mono samples from -1 to 1, and their rate in Hz.

    A `voice` that this computer lacks for the language gives way to its usual one.
    """
    program = find_voice()
    language = language if re.fullmatch("[a-z]{2}", language) else "en"
    voice = voice if voice and voice in list_voices(language) else ""
    sapi_rate = round(10 * math.log(rate, 3))  # its 10 is three times as fast
    variables = {"SPEECH_LANGUAGE": language, "SPEECH_VOICE": voice, "SPEECH_RATE": str(sapi_rate)}
    # Voices spell out words in capitals, and read [[...]] as commands.
    text = re.sub(r"\w{2,}", lambda word: word[0].lower(), text[-MAX_CHARACTERS:])
    text = re.sub(r"[\[\]\x00-\x1f]", " ", text)
    if not text.strip():
        return np.zeros(0, np.float32), 22050
    try:
        with tempfile.TemporaryDirectory(prefix="speller-") as folder:  # readable by its owner only
            path = Path(folder) / "speech.wav"
            subprocess.run(
                _command(program, language, voice, rate, path),
                input=text.encode(errors="replace"),
                env=os.environ | variables | {"SPEECH_FILE": str(path)},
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


def _command(program: str, language: str, voice: str, rate: float, path: Path) -> list[str]:
    match Path(program).stem.lower():
        case "powershell":
            return [program, "-NoProfile", "-NonInteractive", "-Command", _SAPI]
        case "say":
            voice = voice or next(iter(list_voices(language) if language != "en" else ()), "")
            how = [*(["-v", voice] if voice else []), "-r", f"{rate * WORDS_PER_MINUTE['say']:.0f}"]
            return [program, *how, "-f", "-", "-o", str(path), "--data-format=LEI16@22050"]
        case _:
            how = ["-v", voice or language, "-s", f"{rate * WORDS_PER_MINUTE['espeak']:.0f}"]
            return [program, *how, "-b", "1", "--stdin", "-w", str(path)]
