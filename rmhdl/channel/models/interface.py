"""A channel says what the cells of a block read as, given the levels that were written."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...errors import OptionError
from ...model.code import Code
from ..results import TableUsage
from .cells import Cells
from .converter import Converter
from .readout import Readout

Reader = Callable[[np.ndarray, np.random.Generator], np.ndarray]
"""A reader turns the levels of many blocks into their charges."""


class Channel(ABC):
    name: str

    @abstractmethod
    def parameters(self) -> dict[str, float]: ...

    @abstractmethod
    def reader(self, code: Code) -> Reader: ...

    @property
    def analog(self) -> "ChargeChannel | None":
        """A channel whose cells have charges returns itself, and one with only ranks None."""
        return None

    @property
    def most_levels(self) -> float:
        return math.inf

    def usage(self, levels: int) -> TableUsage:
        """Tell what so many levels take from the user's table, if there is one."""
        return {}

    def fewest_readings(self, levels: int) -> int | None:
        """Count the readings of the sparsest level, if the cells are drawn from a table."""
        return None


class ChargeChannel(Channel):
    unit: str
    """A reading is measured in this unit."""

    @abstractmethod
    def cells(self, levels: int) -> Cells:
        """Describe the cells at the time of the read, when they are written to so many levels."""

    @abstractmethod
    def fresh(self) -> "ChargeChannel":
        """Give the same channel before any drift."""

    @abstractmethod
    def converter(self, bits: int) -> Converter: ...

    @property
    def analog(self) -> "ChargeChannel":
        return self

    def calibration(self, levels: int) -> Cells:
        """Describe the cells for which a controller makes its thresholds and LLRs. Unless some are
        held out, they are the very cells that it reads."""
        return self.cells(levels)

    def at_age(self, age: float) -> "ChargeChannel":
        """Give the same channel, read so many seconds after the write."""
        if "age" not in self.parameters():
            raise OptionError(f"--channel {self.name} has no age")
        return replace(cast(Any, self), age=age)

    def line_sigma(self, levels: int) -> float:
        """Give the σ of the shift that all readings of a word line share. `cells` leaves it out."""
        return 0.0

    def readout(self, levels: int, charge_bits: int, line_blocks: int = 1) -> Readout:
        cells, converter = self.cells(levels), self.converter(charge_bits)
        return Readout(cells, converter, self.line_sigma(levels), line_blocks)

    def reader(self, code: Code) -> Readout:
        return self.readout(code.levels, code.charge_bits, code.options.page_blocks or 1)
