"""A user's settings become the points of a channel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, Literal

from ..errors import OptionError
from ..files.source import Source
from ..model.refusal import flag
from .models.disturbed import Disturbed
from .models.formulas import Gaussian, Wear
from .models.interface import Channel, ChargeChannel
from .models.kendall import Kendall
from .models.measured import Measured
from .models.statistics import Tlc
from .parameters import DISTURBANCES, PARAMETERS
from .placement.placed import best_placed
from .tables.loading import table_channels

TABLE_FLAGS = ("table", "columns", "format", "sheet", "invert", "targets", "table_kind")
CHANNELS = {model.name: model for model in (Kendall, Gaussian, Wear, Tlc, Measured)}
SETTINGS = {
    name: (
        *(TABLE_FLAGS if model is Measured else ()),
        *(field.name for field in fields(model) if field.name in PARAMETERS),
        *(DISTURBANCES if issubclass(model, ChargeChannel) else ()),
    )
    for name, model in CHANNELS.items()
}
MAX_POINTS = 1000


@dataclass(frozen=True)
class ChannelSettings:
    name: str | None
    values: Mapping[str, Sequence[Any]]
    """These numeric parameters were given. One of them may have many values."""
    table: Path | None = None
    columns: Sequence[str] | None = None
    format: str | None = None
    sheet: str | None = None
    invert: bool = False
    targets: Sequence[float] | Literal["best"] = ()
    table_kind: str | None = None

    @property
    def given(self) -> list[str]:
        return [*self.values, *(key for key in TABLE_FLAGS if getattr(self, key))]

    @property
    def kind(self) -> str:
        """The kind is the channel that was named, or else the first that takes the settings."""
        kind = self.name or max(SETTINGS, key=lambda name: len({*self.given} & {*SETTINGS[name]}))
        for key in self.given:
            if key not in SETTINGS[kind]:
                takes = ", ".join(map(flag, SETTINGS[kind]))
                raise OptionError(
                    f"{flag(key)} does not apply to --channel {kind}, which takes {takes}"
                )
        return kind

    def points(self, default_swaps: Sequence[int] = ()) -> list[Channel]:
        kind = self.kind
        values: dict[str, Sequence[Any]] = {"swaps": default_swaps} if kind == "kendall" else {}
        values |= self.values
        lists = [flag(key) for key in values if len(values[key]) > 1]
        if len(lists) > 1:
            raise OptionError(f"{lists[0]} and {lists[1]} are both lists; sweep one at a time")
        count = prod(map(len, values.values()))
        if not count:
            raise OptionError(
                "give a channel: --swaps, --noise, --cycles and --age, or --table and --age"
            )
        if count > MAX_POINTS:
            raise OptionError(f"a sweep has at most {MAX_POINTS} points, not {count}")
        added = {key: values.pop(key) for key in DISTURBANCES if key in values}
        return [
            Disturbed(channel.analog, **point) if point and channel.analog else channel
            for channel in self._undisturbed(kind, values)
            for point in _combinations(added)
        ]

    def _undisturbed(self, kind: str, values: Mapping[str, Sequence[Any]]) -> list[Channel]:
        if kind == "measured":
            if self.table is None:
                raise OptionError("--channel measured needs --table FILE")
            ages = values.get("age", ())
            best = isinstance(self.targets, str)
            listed = () if isinstance(self.targets, str) else self.targets
            channels = table_channels(self.source(self.table), self.table_kind, listed, ages)
            return [*(best_placed(channels) if best else channels)]
        return [CHANNELS[kind](**point) for point in _combinations(values)]

    def point(self, command: str) -> Channel:
        if self.targets == "best" and command == "cosim":
            raise OptionError(
                "--targets best is for ber and choose; list the targets that they print"
            )
        point, *others = self.points()
        if others:
            raise OptionError(f"{command} takes one point of a channel, not a list: give the worst")
        return point

    def points_to_choose_for(self) -> list[Channel]:
        """Only best targets need all of a list of ages, since one set of them must serve each."""
        if self.targets == "best" and len(self.values.get("age", ())) > 1:
            return self.points()
        return [self.point("choose")]

    def source(self, path: Path) -> Source:
        """Describe a table or a dump as these flags would have it read."""
        return Source(path, tuple(self.columns or ()), self.format, self.sheet, self.invert)

    def flags(self) -> dict[str, Any]:
        """Give the same settings as a command line has them."""
        given = {key: getattr(self, key) for key in TABLE_FLAGS} | dict(self.values)
        return {"channel": self.name} | {
            key: ",".join(map(str, value)) if isinstance(value, list | tuple) else value
            for key, value in given.items()
            if value
        }


def _combinations(values: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(values, point)) for point in product(*values.values())]


def swept(points: Sequence[Mapping[str, float]]) -> str:
    """Name the parameter that a sweep varies. For a single point, name the one most often swept."""
    first = points[0]
    varied = (key for key in first if any(point[key] != first[key] for point in points))
    return next(varied, "age" if "age" in first else next(iter(first)))
