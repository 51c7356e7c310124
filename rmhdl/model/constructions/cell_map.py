"""Constructions II, IIIA and IIIB differ only in the map between a cell's entry and its symbols."""

from abc import ABC, abstractmethod


class CellMap(ABC):
    """A cell's *value* is its symbols read as one number, the first most significant."""

    alphabet = 2

    @abstractmethod
    def symbols(self, cell: int) -> int:
        """Return how many symbols the cell holds."""

    @abstractmethod
    def entry(self, cell: int, value: int) -> int:
        """Return the entry that is written for a value."""

    @abstractmethod
    def value(self, cell: int, entry: int) -> int:
        """Return the value that an entry reads as."""

    @abstractmethod
    def cost(self, cell: int) -> int:
        """Return the fewest swaps that make one of the cell's symbols wrong."""

    @abstractmethod
    def format_text(self) -> str:
        """State the map for a data sheet."""
