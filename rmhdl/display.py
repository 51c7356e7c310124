"""A code and the reports show as small tables, at Python's prompt and in a notebook."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    rows: Sequence[Sequence[str]]
    headers: Sequence[str] = ()
    """Under headers, every column but the first holds numbers."""
    caption: str = ""

    def text(self) -> str:
        body = self._drawn("simple" if self.headers else "plain")
        return f"{body}\n\n{self.caption}" if self.caption else body

    def markdown(self) -> str:
        def escaped(cells: Sequence[str]) -> list[str]:
            return [re.sub(r"[\\`*<\[|]", r"\\\g<0>", cell.replace("\n", " ")) for cell in cells]

        headers = escaped(self.headers or [""] * len(self.rows[0]))
        body = self._replace(rows=list(map(escaped, self.rows)))._drawn("pipe", headers)
        return f"{body}\n\n{self.caption}" if self.caption else body

    def html(self) -> str:
        from html import escape

        return self._drawn("html") + (f"\n<p>{escape(self.caption)}</p>" if self.caption else "")

    def _drawn(self, style: str, headers: Sequence[str] = ()) -> str:
        from tabulate import tabulate  # It is slow to load, and the golden model seldom needs it.

        numbers = ["left", *["right"] * (len(self.headers) - 1)] if self.headers else None
        align = numbers if self.rows else None
        headers = headers or self.headers
        return str(tabulate(self.rows, headers, style, disable_numparse=True, colalign=align))


class ShownAsTable(ABC):
    @abstractmethod
    def _table(self) -> Table: ...

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
