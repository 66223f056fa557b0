"""A survey as a picture."""

import io
import os
from collections.abc import Mapping

import numpy as np

from ..errors import MissingExtraError, ParameterError
from ..files.input import Path
from ..files.output import write_all, writing

INK, BAND = "#31688e", "#d9ecd2"


def draw(
    path: Path,
    title: str,
    gc: Mapping[float, int],
    longest: Mapping[int, int],
    band: tuple[float, float] | None,
    step: float,
) -> None:
    """The histograms of GC content, in bins of `step` percent, and of the longest runs."""
    try:
        from matplotlib.figure import Figure
        from matplotlib.ticker import MaxNLocator
    except ImportError:
        raise MissingExtraError(
            "plots need matplotlib. Install the extra: pip install '.[plot]' in a checkout of "
            "constrained-codec, or pip install matplotlib."
        ) from None
    if not gc:
        raise ParameterError("a plot shows GC content and runs, so it needs words over ACGT")
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    figure.suptitle(title, wrap=True)
    content, runs = figure.subplots(1, 2, width_ratios=[2, 1])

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

    bars = runs.bar([*longest], [*longest.values()], 0.7, color=INK)
    if len(longest) <= 6:
        runs.bar_label(bars, fmt="{:,.0f}")
    runs.set(
        xlabel="longest run",
        xlim=(0.3, max(longest) + 2.7),
        ylim=(0, 1.2 * max(longest.values())),
    )
    runs.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in content, runs:
        axes.spines[["top", "right"]].set_visible(False)

    image, kind = io.BytesIO(), os.path.splitext(os.fsdecode(path))[1][1:].lower() or "png"
    if kind not in ("png", "svg", "pdf"):
        raise ParameterError(f"a plot is a .png, .svg or .pdf file, not .{kind}")
    figure.savefig(image, format=kind, dpi=110)
    with writing(path) as file:
        write_all(file, image.getvalue())
