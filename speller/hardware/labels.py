"""What a channel's label says: which electrode it is, or that it is not EEG."""

import re
from collections import Counter
from collections.abc import Sequence

# A 10-05 site is a row, and a place in it. "P07" and "0z" are common slips for PO7 and Oz.
_ROWS = "n|fp|afp|aff|af|fft|ffc|ftt|fcc|ft|fc|f|ttp|ccp|tpp|cpp|tp|cp|t|c|ppo|poo|po|p|oi|o|i"
_SITE = re.compile(
    rf"(?:eeg)?((?:{_ROWS}|p0(?=[3478z])|0(?=z))(?:z|(?:10|[1-9])h?))(?:v?ref|avg|le|[am][12])?",
    re.IGNORECASE,
)
_TOKEN = re.compile(r"[^\W_]+")
_EARS = ("tp9", "tp10")  # sites that stand in for the mastoids, as a reference
_SENSORS = (
    "[hvlr]?eo+g|ecg|ekg|emg|gsr|eda|ppg|resp|acc|accel|acceleration|accelerometer|gyr|gyro"
    "|gyroscope|mag|magnetometer|imu|motion|quat|quaternion|battery|batt|impedance|imp|quality|cq"
    "|counter|trig|trigger|marker|timestamp"
)
_OTHER = (
    f"{_SENSORS}|aux|bip|dig|digi|digital|dio|din|saw|sawtooth|trg|sti|stim|status|mark|event"
    "|count|sample|packet|package|index|time|validation|validity|valid|interpolate|interpolated"
    "|hardwaremarker|batterylevel|validationindicator|temp|temperature|misc|photo|photodiode"
    "|diode|light|audio|ref|gnd|analog|erg|plet|aib|rssi|q(?=[0-3]$)"
)
_NOT_EEG = re.compile(rf"(?:(?:left|right)\W*)?(?:{_OTHER})(?:s|[xyzhvlr]|counter)?(?![a-z])")
_SENSOR = re.compile(rf"(?:{_SENSORS})[xyz]?\d*")
_PLACEHOLDER = re.compile(r"(?:(?:ch|chan|channel|eeg|exg|unknown|none)[\W_]*)*[\W_]*\d*")
# Central, parietal and occipital sites. T5 and T6 are the old names of P7 and P8.
_P300_SITE = re.compile(r"(?:c|ccp|cp|cpp|p|ppo|po|poo|o|oi)(?:z|\d+h?)|fcz|t[56]", re.IGNORECASE)


def is_eeg(label: str, kind: str = "") -> bool:
    """False if a channel's label or type says that it is something else."""
    label = _bare(label).lower()
    sensor = any(map(_SENSOR.fullmatch, _TOKEN.findall(label)))
    return not (sensor or _NOT_EEG.match(label) or _NOT_EEG.match(kind.lower()))


def site(label: str) -> str | None:
    """The one 10-05 site in a label such as "EEG P3-Vref" or "Ch4: Pz"; not in "Fp1-F7"."""
    found = _sites(label)
    if found and is_eeg(label) and all(name.lower() in _EARS for name in found[1:]):
        return found[0]
    return None


def electrodes(labels: Sequence[str]) -> list[str]:
    """Each label without what its amplifier added, or "" for a mere number."""
    sites = [_sites(label) for label in labels]
    # The reference may be a site itself, as in "P3-Cz": then most labels end with it.
    last = Counter(found[-1].lower() for found in sites if len(found) == 2)
    shared = {name for name, count in last.items() if count > max(1, last.total() / 2)}
    names = []
    for label, found in zip(labels, sites, strict=True):
        referenced = len(found) == 2 and found[1].lower() in shared and is_eeg(label)
        name = found[0] if referenced else site(label) or _bare(label)
        names.append("" if _PLACEHOLDER.fullmatch(name.lower()[:40]) else name)
    return names


def has_unknown_channels(labels: Sequence[str], kinds: Sequence[str]) -> bool:
    """Whether any channel is neither a known site nor said to be something else."""
    named = zip(electrodes(labels), labels, kinds, strict=True)
    return any(is_eeg(label, kind) and not site(name) for name, label, kind in named)


def montage_warning(names: Sequence[str]) -> str:
    """Words for the operator if no electrode can show a P300, and else ""."""
    sites = [site(name) for name in names]
    if not sites or not all(sites) or any(_P300_SITE.fullmatch(name or "") for name in sites):
        return ""
    return (
        f"No electrode is on the top or back of the head, where the P300 is seen (there are "
        f"{', '.join(names[:12])}), so spelling is unlikely to work. Use sites such as Cz, Pz, "
        "PO7 and PO8, or correct the channels' names."
    )


def _sites(label: str) -> list[str]:
    matches = map(_SITE.fullmatch, _TOKEN.findall(label[:200]))
    return [re.sub(r"(?i)0(?=[3478z])", "O", match[1]) for match in matches if match]


def _bare(label: str) -> str:
    decoration = r"(?i)^eeg[ ._:-]+|[ _:-]+(v?ref|avg|le|a1|a2)$"
    return re.sub(decoration, "", label[:200].strip()).rstrip(".")
