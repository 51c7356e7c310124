"""A stage finds out here which cell of its group each lane holds."""

from collections.abc import Callable, Sequence

from amaranth import Const, Module, Signal, Value
from amaranth.hdl import ValueLike

from ...plan.laps import Laps, Places
from .counting import Counter
from .tables import decide


class LapCounter:
    """`index` is the current beat's number in its lap, for a stream with or without gaps."""

    def __init__(self, m: Module, laps: Laps, valid: Value, last: ValueLike) -> None:
        self._m, self._laps, self._valid = m, laps, valid
        self.restart = Value.cast(last if laps.restarts else 0)
        """This is high with a block's last beat, if that may come within a lap."""
        counter = Counter(
            m, laps.beats, valid, restart=last if laps.restarts else None, name="beat"
        )
        self.index, self.last = counter.index, counter.last
        at_last = tuple(beat == laps.beats - 1 for beat in range(laps.beats))
        self._flags = {at_last: counter.last}

    def holds(self, lane: int, cell: int) -> Value:
        """Tell whether a lane holds this cell of a group."""
        return self.where(lambda places: places[lane] == cell)

    def where(self, test: Callable[[Places], bool]) -> Value:
        """Tell whether the current beat passes a test of its places, from a register."""
        column = tuple(map(test, self._laps.places))
        if len(set(column)) == 1:
            return Const(column[0], 1)
        if column not in self._flags:
            self._flags[column] = self._ahead(column)
        return self._flags[column]

    def _ahead(self, column: Sequence[bool]) -> Value:
        m = self._m
        in_place = Signal(init=column[0])
        with m.If(self._valid):
            m.d.sync += in_place.eq(decide(self.index, (*column[1:], column[0])))
        if self._laps.restarts:
            with m.If(self.restart):
                m.d.sync += in_place.eq(column[0])
        return in_place
