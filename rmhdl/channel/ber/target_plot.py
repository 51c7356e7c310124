"""With `--targets best`, a sweep's plot also shows why each scheme took its targets."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..placement.placed import placement_of
from ..units import age_text
from .sweep import Row

MOST_AGES_DRAWN = 8


def draw_targets(axes: Any, rows: Sequence[Row], styles: Mapping[str, Mapping[str, Any]]) -> None:
    """Draw each target's measured spread at each age, and under it the chosen targets."""
    from matplotlib import colormaps

    spreads, choices = axes
    placed = {row.scheme: (p, row.code.levels) for row in rows if (p := placement_of(row.channel))}
    first, _ = next(iter(placed.values()))
    survey, ages = first.survey, sorted(first.ages)
    ages = [
        ages[at] for at in np.unique(np.linspace(0, len(ages) - 1, MOST_AGES_DRAWN).astype(int))
    ]
    shades = colormaps["Greys"](np.linspace(0.9, 0.35, len(ages))[::-1])
    for age, shade in zip(ages, shades):
        spreads.plot(survey.targets, survey.spreads(age), ".-", color=shade, label=age_text(age))
    spreads.set_title("the measured spread of each target, and the targets chosen", fontsize=10)
    spreads.set(ylabel="σ of the readings", ylim=(0, None))
    spreads.legend(fontsize=8, title="age", title_fontsize=8, ncols=2)
    spreads.tick_params(labelbottom=False)
    for line, (scheme, (channel, levels)) in enumerate(placed.items()):
        chosen, style = channel.targets(levels), {**styles[scheme], "linestyle": ""}
        choices.plot(chosen, [line] * levels, markersize=5, **style)
        on_curve = np.interp(chosen, survey.targets, survey.spreads(ages[-1]))
        spreads.plot(chosen, on_curve, markersize=max(4, 11 - 2.5 * line), mfc="none", **style)
    choices.sharex(spreads)
    choices.set_yticks(range(len(placed)), list(placed), fontsize=8)
    choices.set(xlabel="target", ylim=(len(placed) - 0.4, -0.6))
    for plot in axes:
        plot.grid(alpha=0.3)
