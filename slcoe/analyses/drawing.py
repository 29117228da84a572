"""Small helpers that every figure shares. They take Axes, and so need not load matplotlib."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from slcoe.analyses.content import Axes, Canvas, Data, Figure, Style
from slcoe.analyses.wording import visible

BELOW: dict[str, Any] = {
    "loc": "upper left",
    "bbox_to_anchor": (0, 0),
    "borderaxespad": 3.2,
    "ncols": 3,
}
EDGED: dict[str, Any] = {"edgecolor": "white", "linewidth": 0.5}
MOST_IN_LEGEND = 12
MOST_ROWS = 24  # of a figure, or of a table that is not folded
_LONGEST_LABEL = 44


def text(words: str) -> str:
    """Words that matplotlib will show as they are, and not as mathematics."""
    return visible(words).replace("$", r"\$")


def label(name: str) -> str:
    """A user's name, cut short where it would crowd out the figure."""
    name = " ".join(name.split())
    return text(name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…")


def describe(ax: Axes, x: str = "", y: str = "", title: str = "") -> None:
    ax.set_xlabel(text(x))
    ax.set_ylabel(text(y))
    if title:
        ax.set_title(label(title), loc="left")


def note(ax: Axes, words: str, spot: Sequence[float], shift: Sequence[float], **look: Any) -> None:
    ax.annotate(words, spot, shift, textcoords="offset points", fontsize=8, **look)


def legend(where: Any, entries: Mapping[str, Any], **options: Any) -> None:
    """Labels are passed with their handles, so a name may start with an underscore."""
    if not hasattr(where, "plot"):
        options = {"loc": "outside lower center", "ncols": min(len(entries), 5)} | options
    where.legend(list(entries.values()), list(map(label, entries)), frameon=False, **options)


def foremost(sizes: Mapping[str, float], most: int = MOST_IN_LEGEND) -> list[str]:
    """The names of the largest, in their own order. A list of units has too many to draw."""
    largest = set(sorted(sizes, key=lambda name: -sizes[name])[:most])
    return [name for name in sizes if name in largest]


def legend_beside(ax: Axes, entries: Mapping[str, Any], sizes: Mapping[str, float]) -> None:
    """Of as many of the largest as fit."""
    names = foremost({name: sizes[name] for name in entries})
    legend(ax, {name: entries[name] for name in names}, loc="upper left", bbox_to_anchor=(1, 1))


def on_weather(analysis: str, data: Data, style: Style) -> Callable[[str, str, Any, float], Figure]:
    """Makes an analysis's figures from a name, a caption, what fills one, and its height."""

    def figure(name: str, caption: str, fill: Any, tall: float) -> Figure:
        draw = partial(_marked, fill=fill, data=data, style=style)
        return Figure(f"{analysis}_{name}", caption, draw, (9, tall))

    return figure


def chart(
    analysis: str, caption: str, plot: Any, data: Data, style: Style, tall: float = 3.3
) -> Figure:
    """The one figure of a first screen, small enough to be read on a phone. `plot` takes Axes."""

    def fill(canvas: Canvas, data: Data, style: Style) -> None:
        plot(canvas.subplots(), data, style)

    draw = partial(_marked, fill=fill, data=data, style=style)
    return Figure(f"{analysis}_summary", caption, draw, (5.2, tall))


def _marked(canvas: Canvas, fill: Any, data: Data, style: Style) -> None:
    """A figure that says so if its weather is synthetic, since figures travel alone."""
    fill(canvas, data, style)
    if data.get("synthetic"):
        canvas.suptitle("Synthetic weather", x=0.995, ha="right", fontsize=8, color="#666666")


def panels(canvas: Canvas, count: int, per_row: int = 3, **options: Any) -> list[Axes]:
    grid = canvas.subplots(
        math.ceil(count / per_row), min(count, per_row), squeeze=False, **options
    )
    for spare in grid.flat[count:]:
        spare.remove()
    return list(grid.flat[:count])


def paired(
    canvas: Canvas, items: Collection[Any], per_row: int = 3, **options: Any
) -> Iterator[tuple[Axes, Any]]:
    """Each item, with a panel of its own."""
    return zip(panels(canvas, len(items), per_row, **options), items, strict=True)


def height(count: int, per_row: int = 3, each: float = 2.8) -> float:
    return 0.5 + each * math.ceil(count / per_row)


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Label horizontal bars, from the top down."""
    ax.set_yticks(range(len(names)), list(map(label, names)))
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.grid(axis="y", visible=False)
    ax.tick_params(axis="y", length=0)


def stack_rows(
    ax: Axes, parts: Mapping[str, Iterable[float]], colours: Mapping[str, str]
) -> dict[str, Any]:
    """Horizontal bars built of parts; negative parts stack leftwards from zero."""
    handles, right, left = {}, 0.0, 0.0
    for name, values in parts.items():
        widths = np.array(list(values), dtype=float)
        if widths.any():
            start = np.where(widths >= 0, right, left)
            look = EDGED | {"color": colours[name]}
            handles[name] = ax.barh(range(len(widths)), widths, 0.66, start, **look)
            right, left = right + np.maximum(widths, 0), left + np.minimum(widths, 0)
    ax.use_sticky_edges = not np.any(left)
    ax.set_xlim(left=None if np.any(left) else 0)
    return handles


def as_percent(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{100 * value:.4g}%")
