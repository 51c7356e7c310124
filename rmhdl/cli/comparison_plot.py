"""The plot of a comparison has a panel for each figure, and a curve for each family of codes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

from ..model.refusal import flag

COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
MARKS = (("-", "o"), ("--", "s"), (":", "D"), ("-.", "^"), ((0, (1, 3)), "P"), ((0, (5, 1)), "x"))
LOG_SPAN = 30
"""An axis whose values span this factor is logarithmic."""
MOST_TICKS = 10
MOST_NAMES = 18


class Point(NamedTuple):
    """A row's point has a value for each panel of the plot, under the panel's title."""

    values: Mapping[str, float | None]
    kind: str = ""
    """Each kind, such as a core or a scheme, has curves of its own."""
    at: tuple[str, float] | None = None
    """This names a quantity that varies for each code, and so goes along the x axis."""
    bounds: Sequence[str] = ()
    """These of the values are only upper bounds."""


def draw(
    points: Sequence[tuple[Mapping[str, Any], Point]], listed: Mapping[str, Sequence[Any]]
) -> Any:
    """The x axis is the points' own quantity, or else the longest list of numbers."""
    from matplotlib.figure import Figure  # It is slow to load.

    along = None
    if not (own := next((point.at for _, point in points if point.at), None)):
        along = max(listed, key=lambda key: (key != "construction", len(listed[key])))
    curves: dict[tuple[str, str], list[tuple[Any, Point]]] = defaultdict(list)
    for combination, point in points:
        family = " ".join(f"{flag(k)} {value}" for k, value in combination.items() if k != along)
        if along or point.at:
            x = point.at[1] if point.at else combination[along or ""]
            curves[family, point.kind].append((x, point))
    colors = dict(zip(dict.fromkeys(family for family, _ in curves), cycle(COLORS)))
    marks = dict(zip(dict.fromkeys(kind for _, kind in curves), cycle(MARKS)))
    if len(colors) == 1:  # Colour is then free to tell the kinds apart.
        colors = dict(zip(marks, cycle(COLORS)))
    titles = [title for _, point in points for title, y in point.values.items() if y is not None]
    titles = list(dict.fromkeys(titles))

    figure = Figure(figsize=(3.6 * len(titles) + 2, 3.8), dpi=110, layout="constrained")
    for axes, title in zip(figure.subplots(1, len(titles), squeeze=False)[0], titles):
        for (family, kind), curve in curves.items():
            color = colors[family if family in colors else kind]
            _draw_curve(axes, title, curve, color, *marks[kind])
        axes.set(xlabel=own[0] if own else flag(along or ""))
        bounded = any(title in point.bounds for _, point in points)
        axes.set_title(title + " (▽ upper bound)" * bounded, fontsize=10)
        axes.grid(alpha=0.3)
        _scale(axes, [x for curve in curves.values() for x, _ in curve], title, points)
    if handles := _legend(colors, marks):
        figure.legend(handles=handles, loc="outside right upper", fontsize=8)
    return figure


def _draw_curve(
    axes: Any, title: str, curve: Sequence[tuple[Any, Point]], color: str, line: Any, marker: str
) -> None:
    named = isinstance(curve[0][0], str)  # No line joins one construction to the next.
    known = [(x, point) for x, point in curve if point.values.get(title) is not None]
    known = known if named else sorted(known, key=lambda item: item[0])
    styles = {
        False: {"linestyle": "none" if named else line, "marker": marker, "markersize": 5},
        True: {"linestyle": "none", "marker": "v", "markerfacecolor": "none", "markersize": 8},
    }
    for bound, style in styles.items():
        if some := [(x, p.values[title]) for x, p in known if (title in p.bounds) == bound]:
            axes.plot(*zip(*some), color=color, **style)


def _scale(axes: Any, xs: Sequence[Any], title: str, points: Sequence[tuple[Any, Point]]) -> None:
    ys = [y for _, point in points if (y := point.values.get(title)) is not None]
    if min(ys) > 0 and max(ys) >= LOG_SPAN * min(ys):
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.08 * max(ys) or 1)
    if isinstance(xs[0], str):
        axes.margins(x=0.15)
        return
    if min(xs) > 0 and max(xs) >= LOG_SPAN * min(xs):
        axes.set_xscale("log")
    if len(ticks := sorted(set(xs))) <= MOST_TICKS and all(isinstance(x, int) for x in xs):
        axes.set_xticks(ticks, map(str, ticks))
        axes.set_xticks([], minor=True)


def _legend(colors: Mapping[str, str], marks: Mapping[str, tuple[Any, str]]) -> list[Any]:
    from matplotlib.lines import Line2D

    families = [name for name in colors if name not in marks]
    handles = [Line2D([], [], color=colors[name], label=name) for name in families[:MOST_NAMES]]
    return handles + [
        Line2D([], [], color=colors.get(kind, "#555555"), ls=line, marker=marker, label=kind)
        for kind, (line, marker) in marks.items()
        if kind
    ]
