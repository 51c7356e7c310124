"""Any channel with charges can have misprogrammed cells, and word lines that move as a whole."""

import numpy as np

from ..results import TableUsage
from .cells import Cells
from .converter import Converter
from .formulas import require_within
from .interface import ChargeChannel

MEDIAN_BITS = 12


class MisprogrammedCells(Cells):
    """With the given chance, a cell is programmed one level too high, or at the top too low."""

    def __init__(self, cells: Cells, chance: float) -> None:
        self.cells, self.chance, self.levels = cells, chance, cells.levels
        self.strays_to = np.r_[1 : self.levels, self.levels - 2]

    def draw(self, levels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        stray = rng.random(levels.shape) < self.chance
        return self.cells.draw(np.where(stray, self.strays_to[levels], levels), rng)

    def tails(self, level: int, readings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        right, wrong = (self.cells.tails(at, readings) for at in (level, self.strays_to[level]))
        below, above = (1 - self.chance) * np.array(right) + self.chance * np.array(wrong)
        return below, above

    @property
    def resolution(self) -> float | None:
        return self.cells.resolution


class Disturbed(ChargeChannel):
    """This is another channel with `program_errors`, `line_shift` or both added to it."""

    def __init__(self, channel: ChargeChannel, **disturbances: float) -> None:
        self.channel, self.disturbances = channel, disturbances
        self.name, self.unit = channel.name, channel.unit
        self.program_errors = disturbances.get("program_errors", 0)
        self.line_shift = disturbances.get("line_shift", 0)
        require_within("program-errors", self.program_errors, 0, 1)
        require_within("line-shift", self.line_shift, 0, 10)

    def cells(self, levels: int) -> Cells:
        return self._misprogrammed(self.channel.cells(levels))

    def calibration(self, levels: int) -> Cells:
        return self._misprogrammed(self.channel.calibration(levels))

    def _misprogrammed(self, cells: Cells) -> Cells:
        return MisprogrammedCells(cells, self.program_errors) if self.program_errors else cells

    def line_sigma(self, levels: int) -> float:
        """Take a level to be the median step from one level's median reading to the next's."""
        if not self.line_shift:
            return 0.0
        converter = self.converter(MEDIAN_BITS)
        below = self.channel.cells(levels).charge_chances(converter).cumsum(axis=1)
        steps = np.diff((below < 0.5).sum(axis=1))
        return self.line_shift * converter.step * abs(float(np.median(steps)))

    def parameters(self) -> dict[str, float]:
        return self.channel.parameters() | self.disturbances

    def fresh(self) -> "Disturbed":
        return Disturbed(self.channel.fresh(), **self.disturbances)

    def at_age(self, age: float) -> "Disturbed":
        return Disturbed(self.channel.at_age(age), **self.disturbances)

    def converter(self, bits: int) -> Converter:
        return self.channel.converter(bits)

    @property
    def most_levels(self) -> float:
        return self.channel.most_levels

    def usage(self, levels: int) -> TableUsage:
        return self.channel.usage(levels)

    def fewest_readings(self, levels: int) -> int | None:
        return self.channel.fewest_readings(levels)
