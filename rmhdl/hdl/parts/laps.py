"""A stage finds out here which cell of its group each lane holds."""

from collections.abc import Callable, Sequence

from amaranth import Const, Module, Signal, Value

from ...plan.laps import Laps, Places
from .counting import Counter
from .tables import decide


class LapCounter:
    """`index` is a valid beat's number in its lap, and `last` marks the lap's last beat. The stream
    may have gaps."""

    index: Value
    last: Value

    def __init__(self, m: Module, laps: Laps, valid: Value, last: Value) -> None:
        self._m, self._laps, self._valid = m, laps, valid
        self.restart = Value.cast(last if laps.restarts else 0)
        """This is high with a block's last beat, if that may come within a lap."""
        if laps.whole_block and laps.beats > 1:  # The stream itself marks the lap's end.
            self.index, self.last = Signal(range(laps.beats), name="beat"), last
            with m.If(last):
                m.d.sync += self.index.eq(0)
            with m.Elif(valid):
                m.d.sync += self.index.eq(self.index + 1)
        else:
            restart = last if laps.restarts else None
            counter = Counter(m, laps.beats, valid, restart, name="beat")
            self.index, self.last = counter.index, counter.last
        at_last = tuple(beat == laps.beats - 1 for beat in range(laps.beats))
        self._flags = {at_last: self.last}

    def holds(self, lane: int, cell: int) -> Value:
        """Tell whether a lane holds this cell of a group."""
        return self.where(lambda places: places[lane] == cell)

    def where(self, test: Callable[[Places], bool]) -> Value:
        """Tell whether a valid beat passes a test of its places, from a register."""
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
