"""What the participant's screen costs: drawing a frame, and painting between trials.

    python -m benchmarks.frames            (with no screen: xvfb-run -a python -m benchmarks.frames)

Times are CPU time. Without a graphics card the flip also fills every pixel in software.
"""

import argparse
import time
from collections import defaultdict

import numpy as np
import psutil

from stimuli.layout_files import load_layout
from stimuli.messages import Show, StartTrial
from stimuli.sequencer import Sequencer
from stimuli.window import Window


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layout", default="en")
    parser.add_argument("--frames", type=int, default=600, help="for each paradigm")
    parser.add_argument("--trials", type=int, default=600, help="for painting and memory")
    args = parser.parse_args()
    layout, rng = load_layout(args.layout), np.random.default_rng(0)
    window = Window(time.perf_counter, photodiode=True)
    show = Show(layout, text="I WOULD LIKE", copy_text="I WOULD LIKE SOME WATER", cue=1)
    window.paint(show)
    costs_s = defaultdict(list)
    for paradigm in ("row-column", "adaptive"):
        sequencer = Sequencer()
        sequencer.handle(show)
        sequencer.handle(StartTrial(0, paradigm, 187.5, 100, 100, 0))
        for frame in range(args.frames):
            before_s = time.thread_time()
            sequencer.frame(frame * sequencer.frame_s)
            window.draw(sequencer.picture(frame * sequencer.frame_s))
            costs_s[f"Planning and drawing a frame, {paradigm}"].append(
                time.thread_time() - before_s
            )
            before_s = time.process_time()
            window.flip()
            costs_s["The flip, with the driver's threads"].append(time.process_time() - before_s)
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
    for count in (args.trials // 2, args.trials):
        print(f"Memory after {count} trials: {memory_mb[count - 1]:.0f} MB")


if __name__ == "__main__":
    main()
