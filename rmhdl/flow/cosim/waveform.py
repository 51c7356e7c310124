"""A waveform is a VCD file of the cores' ports, the model's outputs, and the stages' streams."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from vcd import VCDWriter

from ...files.atomic import replacing
from .core import Ports
from .probes import Probes
from .table import number

HALF_PERIOD_NS = 5


@dataclass(frozen=True)
class Stretch:
    """A stretch holds consecutive cycles of one core, the first of which is cycle `start`."""

    core: Ports
    start: int
    inputs: np.ndarray
    expected: np.ndarray
    seen: np.ndarray
    probes: Probes = field(default_factory=dict)
    stages: np.ndarray | None = None
    """This table has the probes' values."""

    def between(self, first: int, last: int) -> "Stretch":
        first = max(first, self.start)
        rows = slice(first - self.start, last - self.start + 1)
        ports = self.inputs[rows], self.expected[rows], self.seen[rows]
        stages = None if self.stages is None else self.stages[rows]
        return Stretch(self.core, first, *ports, self.probes, stages)


class Waveform:
    """Each core has a scope, with its `cycle`, its ports, and scopes for `expected` and stages."""

    def __init__(self, writer: VCDWriter, cores: Mapping[Ports, Probes]) -> None:
        self._writer, self._time = writer, 0
        self._variables: dict[tuple[str, str], Any] = {}
        for core, probes in cores.items():
            ports = {"aclk": 1, "cycle": 64} | core.inputs | core.outputs | probes
            for scope, signals in (core.module, ports), (f"{core.module}.expected", core.outputs):
                for name, bits in signals.items():
                    owner, _, port = f"{scope}.{name}".rpartition(".")
                    self._variables[scope, name] = writer.register_var(owner, port, "wire", bits)

    def add(self, stretch: Stretch) -> None:
        scope = stretch.core.module
        changes: list[list[tuple[Any, int]]] = [[] for _ in stretch.seen]
        for owner, table in (
            (scope, stretch.inputs),
            (scope, stretch.seen),
            (f"{scope}.expected", stretch.expected),
            *([] if stretch.stages is None else [(scope, stretch.stages)]),
        ):
            for port in table.dtype.names or ():
                values = table[port]
                for row in np.flatnonzero(np.r_[True, (values[1:] != values[:-1]).any(axis=1)]):
                    changes[row].append((self._variables[owner, port], number(values[row])))
        clock, cycle = self._variables[scope, "aclk"], self._variables[scope, "cycle"]
        for now, changed in enumerate(changes, stretch.start):
            for variable, value in (clock, 1), (cycle, now), *changed:
                self._writer.change(variable, self._time, value)
            self._writer.change(clock, self._time + HALF_PERIOD_NS, 0)
            self._time += 2 * HALF_PERIOD_NS


@contextmanager
def recording(path: Path, cores: Mapping[Ports, Probes]) -> Iterator[Waveform]:
    with replacing(path) as scratch, scratch.open("w") as file:
        with VCDWriter(file, timescale="1 ns", date="") as writer:
            yield Waveform(writer, cores)
