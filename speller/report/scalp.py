"""Values of channels, drawn on the head where their places are known."""

from collections.abc import Sequence

import mne
import numpy as np
from matplotlib.figure import Figure

from speller.arrays import FloatArray
from speller.data.electrodes import canonical, position

HEAD_M = 0.095
MIN_PLACED = 4
MAX_NUMBERED = 24  # channels; with more, the cells are too low for their values
COLOURS = "RdBu_r"


def scalp_maps(
    values: FloatArray, names: Sequence[str], lags_s: Sequence[float], unit: str
) -> Figure:
    """One head for each column of (channels, lags), or a table of colours if places are unknown."""
    # Two labels can mean one electrode (T5 and P7), and MNE refuses two in one place.
    placed = {known: row for row, name in enumerate(names) if (known := canonical(name))}
    if len(placed) < max(MIN_PLACED, len(names) / 2):
        return _grid(values, names, lags_s, unit)
    values = values[list(placed.values())]
    limit = float(np.abs(values).max()) or 1.0
    figure = Figure((9, 1.9), layout="constrained")
    axes = figure.subplots(1, len(lags_s))
    info = _info(list(placed))
    for ax, column, lag_s in zip(axes, values.T, lags_s, strict=True):
        image, _ = mne.viz.plot_topomap(
            column,
            info,
            axes=ax,
            cmap=COLOURS,
            vlim=(-limit, limit),
            sphere=(0, 0, 0, HEAD_M),
            image_interp="linear",  # cubic overshoots between the few electrodes of a speller
            contours=4,  # dashed where negative, so the sign does not rest on colour
            show=False,
        )
        ax.set_title(f"{1000 * lag_s:.0f} ms")
    figure.colorbar(image, ax=axes, label=unit, shrink=0.8, aspect=12)
    return figure


def _info(names: list[str]) -> mne.Info:
    """The electrodes on a sphere whose equator, the drawn outline, runs through Fpz, T7 and Oz."""
    centre = np.array([position(name) for name in ("Fpz", "T7", "Oz", "T8")]).mean(axis=0)
    directions = np.array([position(name) for name in names]) - centre
    places = HEAD_M * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    info = mne.create_info(names, 1.0, "eeg")
    montage = mne.channels.make_dig_montage(
        dict(zip(names, places, strict=True)), coord_frame="head"
    )
    return info.set_montage(montage, verbose="error")


def _grid(values: FloatArray, names: Sequence[str], lags_s: Sequence[float], unit: str) -> Figure:
    limit = float(np.abs(values).max()) or 1.0
    figure = Figure((9, min(5.0, 0.8 + 0.18 * len(names))), layout="constrained")
    ax = figure.subplots()
    image = ax.imshow(
        values, cmap=COLOURS, vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest"
    )
    if len(names) <= MAX_NUMBERED:
        for (row, column), value in np.ndenumerate(values):
            ink = "white" if abs(value) > 0.6 * limit else "black"
            ax.text(column, row, f"{value:+.2f}", color=ink, size=8, ha="center", va="center")
    rows = range(0, len(names), 1 + len(names) // 25)
    ax.set_yticks(rows, [names[row][:16] for row in rows])
    ax.set_xticks(range(len(lags_s)), [f"{1000 * lag_s:.0f} ms" for lag_s in lags_s])
    figure.colorbar(image, label=unit)
    return figure
