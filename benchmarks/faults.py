"""What each signal fault costs in revised accuracy, on real recordings.

    python -m benchmarks.faults FOLDER_OR_FILE... [--only WORD...] [--jobs N]

A fault that takes channels away is compared with the same recording without those channels.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from speller.data.recording import Recording
from speller.engine.offline import setup_for
from speller.evaluation.evaluate import score_recording
from speller.evaluation.parallel import for_each_file
from speller.formats.importers import find_recordings, load_recording
from speller.simulation import faults

TYPICAL_UV = 10.0
LIMIT_POINTS = 10

Change = Callable[[Recording], Recording]


@dataclass(frozen=True)
class Fault:
    name: str
    change: Change
    loses_channels: bool = False


def in_microvolts(recording: Recording) -> Recording:
    """Few files state a unit, and some have a channel with a wild gain. Faults need real sizes."""
    samples = recording.samples - np.nanmedian(recording.samples, axis=0)
    sizes = np.nanmedian(np.abs(samples), axis=0) / 0.6745
    typical = np.median(sizes)
    wild = (sizes > 10 * typical) | ((sizes > 0) & (sizes < typical / 10))
    return replace(recording, samples=samples * (TYPICAL_UV / np.where(wild, sizes, typical)))


def lost_channels(recording: Recording) -> list[int]:
    """Two of them: Pz and Oz if it has them, since they matter most."""
    names = [name.lower() for name in recording.signal.channels]
    fallbacks = {"pz": 0, "oz": len(names) - 1}
    return sorted({names.index(n) if n in names else index for n, index in fallbacks.items()})


def with_damage(damage: faults.Damage) -> Change:
    return partial(faults.damaged, damage=damage)


def with_hum(frequency_hz: float, recording: Recording) -> Recording:
    if recording.signal.rate_hz <= 2 * frequency_hz:
        recording = faults.resampled(recording, 256.0)
    return faults.damaged(recording, faults.hum(frequency_hz, 500.0))


def with_stuck(value: float, share: float, recording: Recording) -> Recording:
    from_s = float(np.quantile(recording.times_s, share))
    return faults.damaged(recording, faults.stuck(lost_channels(recording), value, from_s))


FAULTS = (
    Fault("volts", with_damage(faults.scaled(1e-6))),
    Fault("millivolts", with_damage(faults.scaled(1e-3))),
    Fault("16-bit counts", with_damage(faults.counted(0.019, 16))),
    Fault("50 mV offsets", with_damage(faults.offset(50_000.0))),
    *(Fault(f"{hz} Hz hum of 500 µV", partial(with_hum, hz)) for hz in (50, 60)),
    *(
        Fault(f"two {kind} channels, {when}", partial(with_stuck, value, share), True)
        for kind, value in (("flat", 0.0), ("railed", 187_500.0), ("NaN", np.nan))
        for when, share in (("from the start", 0.0), ("from mid-session", 0.5))
    ),
    Fault("counter channel", partial(faults.with_counter, period=None)),
    Fault("sawtooth channel", partial(faults.with_counter, period=64)),
    Fault("trigger channel", faults.with_trigger),
    Fault("average reference", with_damage(faults.average_reference)),
    Fault("missing labels", faults.without_labels),
    *(
        Fault(f"rate of {hz} Hz", partial(faults.resampled, rate_hz=hz))
        for hz in (125.0, 500.0, 2048.0)
    ),
)


def accuracies(recording: Recording, chosen: list[Fault]) -> list[tuple[float, float]]:
    """Revised accuracy of the baseline and with the fault, for each fault."""
    # Before any change, while the prior can still tell that it has this person.
    setup = setup_for([recording], language="none")
    clean = in_microvolts(recording)

    def revised(changed: Recording) -> float:
        return score_recording(changed, setup).figures.revised or 0.0

    @cache
    def baseline(loses_channels: bool) -> float:
        return revised(faults.without_channels(clean, lost_channels(clean) * loses_channels))

    return [(baseline(fault.loses_channels), revised(fault.change(clean))) for fault in chosen]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--only", nargs="+", default=[""], help="faults with one of these words")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    paths = [p for path in args.paths for p in (find_recordings(path) if path.is_dir() else [path])]
    chosen = [fault for fault in FAULTS if any(word in fault.name for word in args.only)]
    results = for_each_file(
        lambda path: accuracies(load_recording(path), chosen), paths, jobs=args.jobs, title="faults"
    )
    print(f"Revised accuracy, mean of {len(paths)} recordings.\n")
    print("| Fault | Baseline | With it | Points lost | Most lost |\n|---|---|---|---|---|")
    for fault, pairs in zip(chosen, np.swapaxes(results, 0, 1), strict=True):
        before, after = pairs.mean(axis=0)
        lost = 100 * (pairs[:, 0] - pairs[:, 1])
        over = f" (over {LIMIT_POINTS})" if lost.mean() > LIMIT_POINTS + 1e-9 else ""
        worst = f"{lost.max():.0f} ({paths[lost.argmax()].stem})" if lost.max() > 0 else "0"
        print(f"| {fault.name} | {before:.2f} | {after:.2f} | {lost.mean():.1f}{over} | {worst} |")


if __name__ == "__main__":
    main()
