"""Construction IIIA stores one bit in each entry of the inversion vector."""

from .cell_map import CellMap
from .inversion_code import InversionCode


class ThresholdMap(CellMap):
    """A cell's bit puts its entry at either end of its range, as in the paper's Theorem 13."""

    def symbols(self, cell: int) -> int:
        return int(cell > 0)

    def entry(self, cell: int, value: int) -> int:
        return cell * value

    def value(self, cell: int, entry: int) -> int:
        return int(entry > cell // 2)

    def cost(self, cell: int) -> int:
        return (cell + 1) // 2

    def format_text(self) -> str:
        return "Cell c stores a bit as the entry 0 or c, and reads 1 if its entry exceeds c div 2."


class ThresholdCode(InversionCode):
    construction, paper_name = "threshold", "IIIA"
    search_sizes = (4, 8, 16, 32, 64, 128, 256)

    def _cell_map(self) -> CellMap:
        return ThresholdMap()
