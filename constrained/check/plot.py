"""A survey as a picture."""

import contextlib
import io
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..errors import MissingExtraError, ParameterError
from ..files.input import Path
from ..files.output import write_all, writing
from .profile import MOST, Profile, Wire

INK, PALE, OTHER_INK, BAND, FAINT = "#31688e", "#c1d2dd", "#e08a2c", "#d9ecd2", "#888888"
MOST_BARS = 48  # longer runs than this are drawn on a logarithmic axis
FLOOR = 1e-8  # of the power that is drawn


def draw(
    path: Path,
    title: str,
    gc: Mapping[float, int],
    longest: Mapping[int, int],
    band: tuple[float, float] | None,
    step: float,
) -> None:
    """The histograms of GC content, in bins of `step` percent, and of the longest runs."""
    if not gc:
        raise ParameterError("a plot needs whole words over ACGT, or over two letters")
    with _figure(path, title, (9, 3.2)) as figure:
        content, runs = figure.subplots(1, 2, width_ratios=[2, 1])
        _content(content, gc, band, step)
        _longest(runs, longest)


def draw_wire(path: Path, title: str, wire: Wire) -> None:
    """A row of panels for each way in which a link may send the bits."""
    if wire.size == MOST:
        title += f" (the first {MOST:,} symbols are drawn)"
    with _figure(path, title, (12, 6.8)) as figure:
        captions = "NRZ: each bit is a level", "NRZI: each 1 changes the level"
        for nrzi, row in enumerate(figure.subfigures(2)):
            row.suptitle(captions[nrzi], x=0.01, ha="left", weight="bold", size="medium")
            profile = wire.profile(bool(nrzi))
            for panel, axes in zip((_runs, _sum, _spectrum), row.subplots(1, 3), strict=True):
                panel(axes, profile)


@contextlib.contextmanager
def _figure(path: Path, title: str, size: tuple[float, float]) -> Iterator[Any]:
    """A figure to draw on, which is then written."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise MissingExtraError(
            "plots need matplotlib. Install the extra: pip install '.[plot]' in a checkout of "
            "constrained-codec, or pip install matplotlib."
        ) from None
    image, kind = io.BytesIO(), os.path.splitext(os.fsdecode(path))[1][1:].lower() or "png"
    if kind not in ("png", "svg", "pdf"):
        raise ParameterError(f"a plot is a .png, .svg or .pdf file, not .{kind}")
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(title.replace("$", r"\$"), wrap=True)  # a pair of them would open a formula
    yield figure
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(image, format=kind, dpi=110)
    with writing(path) as file:
        write_all(file, image.getvalue())


def _content(
    content: Any, gc: Mapping[float, int], band: tuple[float, float] | None, step: float
) -> None:
    bins = np.bincount([round(100 * share / step) for share in gc], [*gc.values()])
    used = np.flatnonzero(bins)
    content.bar(used * step, bins[used], 0.85 * step, color=INK, zorder=2)
    if band:
        low, high = (100 * edge for edge in band)
        content.axvspan(low - step / 2, high + step / 2, color=BAND)
        label = f"allowed: {low:.3g}% to {high:.3g}%"
        content.text((low + high) / 2, 1.1 * bins.max(), label, ha="center")
    content.use_sticky_edges = False
    content.margins(x=0.4)
    content.set(xlabel="G and C (%)", ylabel="words", ylim=(0, 1.2 * bins.max()))


def _longest(runs: Any, longest: Mapping[int, int]) -> None:
    bars = runs.bar([*longest], [*longest.values()], 0.7, color=INK)
    if len(longest) <= 6:
        runs.bar_label(bars, fmt="{:,.0f}")
    runs.set(
        xlabel="longest run",
        xlim=(0.3, max(longest) + 2.7),
        ylim=(0, 1.2 * max(longest.values())),
    )
    runs.locator_params("x", integer=True)


def _runs(axes: Any, profile: Profile) -> None:
    longest = max(max(runs, default=1) for runs in profile.runs)
    for runs, name, ink, side in zip(
        profile.runs, ("low", "high"), (INK, OTHER_INK), (-0.2, 0.2), strict=True
    ):
        if not runs:
            continue
        label = f"{name}: {_range(min(runs), max(runs))}"
        if longest <= MOST_BARS:
            axes.bar(np.array([*runs]) + side, [*runs.values()], 0.4, color=ink, label=label)
        else:
            axes.semilogx([*runs], [*runs.values()], "o", color=ink, label=label, markersize=4)
    if longest <= MOST_BARS:
        axes.set_xlim(0.3, longest + 1.2)
        axes.locator_params("x", integer=True)
    most = max(max(runs.values(), default=1) for runs in profile.runs)
    axes.set(xlabel="run length", ylabel="runs", yscale="log", ylim=(0.5, 2 * most))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 0.98), ncols=2, frameon=False)


def _sum(axes: Any, profile: Profile) -> None:
    from matplotlib.ticker import EngFormatter

    lows, highs = profile.lows, profile.highs
    places = profile.step * np.arange(len(lows))
    axes.axhline(0, color=FAINT, linewidth=0.8)
    axes.fill_between(places, lows, highs, facecolor=PALE, edgecolor=INK, zorder=2)
    axes.set_title(f"spans {_range(lows.min(), highs.max())}", size="medium")
    axes.set(xlabel="symbol", ylabel="running sum")
    axes.locator_params(integer=True, nbins=5)
    axes.margins(y=0.15)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(EngFormatter(sep=""))


def _spectrum(axes: Any, profile: Profile) -> None:
    axes.axhline(0, color=FAINT, linewidth=0.8, linestyle="--")
    decibels = 10 * np.log10(np.maximum(profile.power, FLOOR))
    axes.semilogx(profile.frequencies, decibels, color=INK, linewidth=1)
    axes.set_title("random bits give 0 dB", size="medium")
    axes.set(xlabel="frequency (cycles a symbol)", ylabel="power (dB)")
    axes.set_ylim(min(-10, decibels.min() - 2), max(10, decibels.max() + 2))


def _range(low: int, high: int) -> str:
    return f"{low:,} to {high:,}" if low != high else f"{low:,}"
