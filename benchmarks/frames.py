"""What the participant's screen costs: drawing a frame, and painting between trials.

    python -m benchmarks.frames            (with no screen: xvfb-run -a python -m benchmarks.frames)

Times are CPU time. Without a graphics card the flip also fills every pixel in software.
"""

import argparse
import gc
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np
import psutil

from speller.stimuli.layout_files import load_layout
from speller.stimuli.messages import Dropped, Show, StartTrial
from speller.stimuli.pacing import FALLBACK_RATE_HZ, FramePacer, measure_refresh_hz
from speller.stimuli.sequencer import Sequencer
from speller.stimuli.window import Window


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layout", default="spread-en")
    parser.add_argument("--faces", default="smileys", help="or a folder of photographs")
    parser.add_argument("--frames", type=int, default=600, help="for each paradigm")
    parser.add_argument("--trials", type=int, default=600, help="for painting and memory")
    args = parser.parse_args()
    layout, rng = load_layout(args.layout), np.random.default_rng(0)
    window = Window(time.perf_counter, photodiode=True)
    rate_hz = measure_refresh_hz(window.flip)
    gc.freeze()  # as the front end does
    show = Show(layout, text="I WOULD LIKE", copy_text="I WOULD LIKE SOME WATER", cue=1)
    costs_s, dropped = defaultdict(list), {}
    for paradigm, faces in (("row-column", ""), ("adaptive", ""), ("adaptive", args.faces)):
        name = f"{paradigm}{' with faces' * bool(faces)}"
        window.paint(replace(show, faces=faces))
        sequencer = Sequencer(rate_hz or FALLBACK_RATE_HZ)
        sequencer.handle(show)
        sequencer.handle(StartTrial(0, paradigm, 133.3, 80, args.frames, 0))
        pacer, dropped[name] = FramePacer(time.perf_counter, sequencer.frame_s, bool(rate_hz)), 0
        drawn = None
        for _ in range(args.frames):
            due_s, before_s = pacer.next_frame(), time.thread_time()
            sequencer.plan(due_s)
            frame = sequencer.picture(due_s)
            if rate_hz or frame != drawn:  # as the front end does
                window.draw(drawn := frame)
                costs_s[f"Planning and drawing, {name}"].append(time.thread_time() - before_s)
                before_s = time.process_time()
                pacer.flipped(window.flip())
                costs_s[f"The flip, {name}"].append(time.process_time() - before_s)
            reports = sequencer.shown(time.perf_counter())
            dropped[name] += sum(r.frames for r in reports if isinstance(r, Dropped))
        before_s = time.thread_time()
        window.keys_in_view()
        costs_s["Asking whether the keys are covered"].append(time.thread_time() - before_s)
    text, memory_mb = "", []
    for _ in range(args.trials):
        words = ("".join(rng.choice(list("AEHINORST"), rng.integers(2, 12))) for _ in layout.keys)
        labels = tuple(
            word if layout.action(key) == "complete" else layout.keys[key]
            for key, word in enumerate(words)
        )
        text += labels[0] + " "
        before_s = time.thread_time()
        window.paint(Show(layout, labels, text, chosen=int(rng.integers(len(labels)))))
        costs_s["Painting new words, between trials"].append(time.thread_time() - before_s)
        window.flip()
        memory_mb.append(psutil.Process().memory_info().rss / 1e6)
    window.close()
    print("| CPU, ms | Median | p99 |\n|---|---|---|")
    for name, values_s in costs_s.items():
        median_ms, p99_ms = 1000 * np.percentile(values_s, [50, 99])
        print(f"| {name} | {median_ms:.2f} | {p99_ms:.2f} |")
    print()
    for name, count in dropped.items():
        print(f"Frames dropped, {name}: {count} of {args.frames}")
    for count in (args.trials // 2, args.trials):
        print(f"Memory after {count} trials: {memory_mb[count - 1]:.0f} MB")


if __name__ == "__main__":
    main()
