"""Constructions II, IIIA and IIIB differ only in Ψ, which turns a cell's symbols into its entry of
the inversion vector, and in the quantizer, which turns an entry that was read back into symbols."""

from abc import ABC, abstractmethod


class CellMap(ABC):
    """A cell's *value* is its symbols read as one number, the first most significant. Cells count
    from 0, so cell c is the paper's i = c + 1."""

    alphabet = 2

    @abstractmethod
    def symbols(self, cell: int) -> int:
        """Return m_i, the number of symbols that the cell holds."""

    @abstractmethod
    def entry(self, cell: int, value: int) -> int:
        """Return ψ_i of a value: the entry that is written for it."""

    @abstractmethod
    def value(self, cell: int, entry: int) -> int:
        """Quantize an entry: return the value that it reads as."""

    @abstractmethod
    def cost(self, cell: int) -> int:
        """Return the fewest swaps that make one of the cell's symbols wrong."""

    @abstractmethod
    def format_text(self) -> str:
        """State the map for a data sheet."""
