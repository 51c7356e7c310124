"""Pipelines are made of these registers. Data is not reset: it follows its flags.

Each gets a name that a timing report can be read by: that of the variable which takes it, or of
the signal which it delays with `_d1`, `_d2`, ..., or of the function which asked for it.
"""

import sys

from amaranth import Const, Module, Signal, Value
from amaranth.hdl import ValueLike

UNNAMED = "$signal"


def delay(m: Module, value: ValueLike, cycles: int = 1, *, name: str | None = None) -> Value:
    """Return `value` as it was `cycles` ago. A constant needs no register."""
    delayed = Value.cast(value)
    if isinstance(delayed, Const) or not len(delayed):
        return delayed
    name = _name_for(delayed, name)
    for _ in range(cycles):
        register = Signal(delayed.shape(), reset_less=True, name=name)
        m.d.sync += register.eq(delayed)
        delayed, name = register, _older(name)
    return delayed


def delay_flag(
    m: Module, flag: ValueLike, cycles: int = 1, *, init: int = 0, name: str | None = None
) -> Value:
    """Return one bit as it was `cycles` ago, or `init` if there has been a reset since."""
    if not cycles:
        return Value.cast(flag)
    line = Signal(cycles, init=-init % (1 << cycles), name=_name_for(Value.cast(flag), name))
    m.d.sync += line.eq((line << 1 | flag)[:cycles])
    return line[-1]


def flag_copies(m: Module, flag: Value, count: int) -> list[Value]:
    """Return `flag` a cycle ago in `count` registers, for logic that lies too far apart for one.

    Synthesis merges registers that have the same inputs, so each copy has an enable of its own.
    """
    name = _name_for(flag)
    copies: list[Value] = [Signal(name=f"{name}{i}") for i in range(count)]
    m.d.sync += copies[0].eq(flag)
    for copy in copies[1:]:
        with m.If(copy != flag):
            m.d.sync += copy.eq(flag)
    return copies


def wire(m: Module, value: ValueLike, name: str | None = None) -> Signal:
    """Give a name to an expression that is used many times."""
    name = _name_for(Value.cast(value), name, aged=False)
    signal = Signal(Value.cast(value).shape(), name=name)
    m.d.comb += signal.eq(value)
    return signal


class History:
    """`history[n]` is a value as it was n cycles ago; all ages share one line of registers."""

    def __init__(self, m: Module, value: ValueLike) -> None:
        self._m = m
        self._ages = [Value.cast(value)]
        self._name = _name_for(self._ages[0], aged=False)

    def __getitem__(self, age: int) -> Value:
        while len(self._ages) <= age:
            self._name = _older(self._name)
            self._ages.append(delay(self._m, self._ages[-1], name=self._name))
        return self._ages[age]


def _name_for(value: Value, given: str | None = None, aged: bool = True) -> str:
    """Name a signal that the caller's caller asks for."""
    variable = given or Signal(src_loc_at=2).name
    if variable != UNNAMED:
        return variable.lstrip("_")
    whole = value if isinstance(value, Signal) else getattr(value, "value", None)  # Of a slice.
    if isinstance(whole, Signal) and whole.name != UNNAMED:
        return _older(whole.name) if aged else whole.name
    frame = sys._getframe(2)
    while frame.f_code.co_name.startswith("<") and frame.f_back:  # A comprehension.
        frame = frame.f_back
    if frame.f_code.co_name not in ("elaborate", "__init__"):
        return frame.f_code.co_name.lstrip("_")
    return _older(_first_name(value) or "constant")


def _first_name(value: Value) -> str | None:
    if isinstance(value, Signal):
        return None if value.name == UNNAMED else value.name
    parts = [getattr(value, field, None) for field in ("test", "value")]
    parts += [*getattr(value, "operands", ()), *getattr(value, "parts", ())]
    return next(filter(None, (_first_name(p) for p in parts if isinstance(p, Value))), None)


def _older(name: str) -> str:
    stem, _, age = name.rpartition("_d")
    return f"{stem}_d{int(age) + 1}" if age.isdecimal() else f"{name}_d1"
