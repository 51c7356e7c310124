"""A timetable says what each beat of a block holds, and steers the shifters by that."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import count
from operator import or_

from amaranth import Cat, Const, Module, Signal, Value

from ...model.symbols import from_symbols
from ...plan.dense import (
    ADDRESS_LATENCY,
    JOIN_LATENCY,
    MASK_LATENCY,
    SHIFT_LATENCY,
    TIMETABLE_LATENCY,
    Beat,
    DensePlan,
    Slot,
)
from ...plan.depths import RAM_LATENCY, TABLE_LATENCY
from ...plan.gearing import Gearing
from ..parts.counting import Counter
from ..parts.registers import History, delay
from ..parts.storage import rom
from ..parts.tables import lookup

MOST_LOGIC_ROWS = 256
"""A longer table is a ROM if it follows the runs, since those have no pattern."""

Bits = Callable[[Slot], int]
"""This says how many bits of a beat's chunk belong to a cell."""


class Timetable:
    """A timetable follows the beats that `valid` marks, with or without gaps.

    Each method takes an `age`, and answers for the beat that came `TIMETABLE_LATENCY` + `age`
    cycles ago. So a stage delays its input by `TIMETABLE_LATENCY`, and counts cycles from there.
    """

    def __init__(self, m: Module, plan: DensePlan, valid: Value) -> None:
        self._m, self._plan = m, plan
        self._roms = (f"table{number}" for number in count())
        last = valid & Counter(m, plan.cell_beats, valid).last if plan.laps.restarts else None
        beat = Counter(m, plan.laps.beats, valid, restart=last)
        lap = Counter(m, len(plan.section_of_lap), valid & beat.last, restart=last)
        section = lookup(m, lap.index, plan.section_of_lap)
        self._address = History(m, Cat(delay(m, beat.index), section))
        # Each section is padded to a power of two, with rows that the logic needs anyway.
        unused = (1 << len(beat.index)) - plan.laps.beats
        half = (1 << len(beat.index)) // 2
        padded = [x for beats in plan.sections for x in (*beats, *beats[half - unused : half])]
        self._beats = padded[: len(padded) - unused]

    def of_beat(
        self, number: Callable[[Beat], int], age: int = 0, *, by_run: bool = False
    ) -> Value:
        """Look up a number for the beat. `by_run` says that the numbers follow the runs."""
        rows = [int(number(beat)) for beat in self._beats]
        age += TIMETABLE_LATENCY - ADDRESS_LATENCY
        if by_run and len(rows) > MOST_LOGIC_ROWS and len(set(rows)) > 1:
            return self._read_rom(self._address[age - RAM_LATENCY], rows)
        return lookup(self._m, self._address[age - TABLE_LATENCY], rows)

    def _read_rom(self, address: Value, rows: Sequence[int]) -> Value:
        """Bits that are always equal, as most of a mask's are, share a column of the ROM."""
        bits = range(max(rows).bit_length())
        columns = [tuple(row >> bit & 1 for row in rows) for bit in bits]
        stored = list(dict.fromkeys(columns))
        words = [from_symbols(word, 2) for word in zip(*stored)]
        word = rom(self._m, next(self._roms), address, words, len(stored))
        return Cat(word[stored.index(column)] for column in columns)

    def of_lanes(self, number: Bits, age: int = 0, *, by_run: bool = False) -> list[Value]:
        """Look up a number for each lane's cell."""
        return [
            self.of_beat(lambda beat, lane=lane: number(beat[lane]), age, by_run=by_run)
            for lane in range(self._plan.lanes)
        ]

    def size(self, bits: Bits, gearing: Gearing, age: int = 0, *, by_run: bool = False) -> Value:
        """Look up the size of a beat's chunk, as its gearbox counts it."""
        return self.of_beat(lambda beat: sum(map(bits, beat)) // gearing.unit, age, by_run=by_run)

    def deal(
        self, chunk: Value, bits: Bits, kept: Bits, age: int = 0, *, by_run: bool = False
    ) -> list[Value]:
        """Cut an `Unpacker`'s chunk into a number for each lane, in `DEAL_LATENCY` cycles. A
        number's first bit is its most significant, and those after its first `kept` are cleared."""

        def mask(cell: Slot) -> int:
            return bits(cell) and (1 << bits(cell)) - (1 << bits(cell) - kept(cell))

        numbers = []
        for lane, mask_bits in enumerate(self.of_lanes(mask, age + SHIFT_LATENCY, by_run=by_run)):

            def shift(beat: Beat, lane: int = lane) -> int | None:
                return -sum(map(bits, beat[lane + 1 :])) if bits(beat[lane]) else None

            number = self.shifted(chunk[::-1], shift, len(mask_bits), age, by_run=by_run)
            numbers.append(delay(self._m, number & mask_bits, MASK_LATENCY))
        return numbers

    def gather(
        self, numbers: Sequence[Value], bits: Bits, tops: Bits, age: int, *, by_run: bool = False
    ) -> Value:
        """Join the lanes' numbers into a `Packer`'s chunk, in `GATHER_LATENCY` cycles. Each number
        gives the `bits` bits below its bit `tops`, most significant first. Its others are zero."""
        width = max(sum(map(bits, beat)) for beat in self._beats)
        placed = []
        for lane, number in enumerate(numbers):

            def shift(beat: Beat, lane: int = lane, length: int = len(number)) -> int | None:
                start = sum(map(bits, beat[:lane]))
                return start - (length - tops(beat[lane])) if bits(beat[lane]) else None

            placed.append(self.shifted(number[::-1], shift, width, age, by_run=by_run))
        return delay(self._m, reduce(or_, placed), JOIN_LATENCY)

    def shifted(
        self,
        value: Value,
        amount: Callable[[Beat], int | None],
        width: int,
        age: int = 0,
        *,
        by_run: bool = False,
    ) -> Value:
        """Shift `value` left by each beat's `amount`, in `SHIFT_LATENCY` cycles. None allows any
        amount. The shifter chooses among only those amounts that occur."""
        m = self._m
        amounts = [x for x in dict.fromkeys(map(amount, self._beats)) if x is not None]
        if not amounts:
            return Const(0, width)
        numbers: dict[int | None, int] = {x: number for number, x in enumerate(amounts)}
        shifted = Signal(width, reset_less=True)
        choice = self.of_beat(lambda beat: numbers.get(amount(beat), 0), age, by_run=by_run)
        with m.Switch(choice):
            for number, places in enumerate(amounts[1:], 1):
                with m.Case(number):
                    m.d.sync += shifted.eq(value.shift_left(places))
            with m.Default():
                m.d.sync += shifted.eq(value.shift_left(amounts[0]))
        return shifted
