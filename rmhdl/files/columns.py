"""`--columns` gives columns by name in any case, by number from 1, or as ranges."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ..text import quoted

NUMBERS = re.compile(r"([1-9][0-9]{0,8})(\s*-\s*([1-9][0-9]{0,8})?)?")
NUMBERED_NAMES = re.compile(r"(.*?)([0-9]{1,9})\s*-\s*\1([0-9]{1,9})")
BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
MOST_NAMES_SHOWN = 20
MOST_PARTS = 6


class NoSuchColumn(Exception):
    """Whoever knows the file and the line makes an `InputError` of this."""


def folded(name: str) -> str:
    """Fold a name's case and spaces, and drop the `#` that numpy writes before a header."""
    return " ".join(name.lstrip("# ").split()).casefold().replace(", ", ",").replace(" ,", ",")


def bare(name: str) -> str:
    """Return a name without its unit or range of bits, as in `time (h)` and `charge[7:0]`."""
    return BRACKETED.sub("", folded(name)).rstrip()


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(quoted(name.strip()) for name in names[:MOST_NAMES_SHOWN])
    return shown + (", ..." if len(names) > MOST_NAMES_SHOWN else "")


class Header:
    def __init__(self, names: Sequence[str], width: int) -> None:
        self.names, self.width = names, width
        self._whole, self._bare = defaultdict(list), defaultdict(list)
        for position, name in enumerate(names):
            self._whole[folded(name)].append(position)
            self._bare[bare(name)].append(position)

    def named(self, name: str) -> list[int]:
        return self._whole.get(folded(name)) or self._bare.get(folded(name), [])

    def only(self, name: str) -> int:
        positions = self.named(name)
        if len(positions) > 1:
            raise NoSuchColumn(f"{len(positions)} columns are named {name!r}; give one's number")
        if not positions:
            has = f"this line has {listed(self.names)}" if self.names else "none has a name"
            raise NoSuchColumn(f"no column is named {name!r}; {has}; --columns takes numbers too")
        return positions[0]


@dataclass(frozen=True)
class Columns:
    items: Sequence[str] = ()
    synonyms: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Each item may also go by these other names."""

    @property
    def names(self) -> list[str]:
        """These items are names, and so need a header."""
        return [item for item in self.items if not NUMBERS.fullmatch(item)]

    def count_in(self, header: Header) -> int:
        """Count the `names` that the header has. A range counts by its first name."""
        found = 0
        for item, parts in self._rejoined(header):
            starts = self._synonym(item, header), item.partition("-")[0]
            if any(name and header.named(name) for name in starts):
                found += len(Columns(parts).names)
        return found

    def positions(self, header: Header) -> list[int]:
        """Return the columns' positions from 0, in the order given."""
        items = (item for item, _ in self._rejoined(header))
        positions = [at for item in items for at in self._positions(item, header)]
        if len(set(positions)) < len(positions):
            raise NoSuchColumn(f"--columns {','.join(self.items)} takes a column twice")
        return positions

    def _rejoined(self, header: Header) -> Iterator[tuple[str, Sequence[str]]]:
        """Yield each item with its parts. A name that has commas was split at them, and may have
        been quoted."""
        start = 0
        while start < len(self.items):
            spans = (self.items[start : start + count] for count in range(MOST_PARTS, 0, -1))
            names = ((",".join(parts).strip('"'), parts) for parts in spans)
            named = (pair for pair in names if Columns(pair[1]).names and header.named(pair[0]))
            item, parts = next(named, (self.items[start], self.items[start : start + 1]))
            yield item, parts
            start += len(parts)

    def _synonym(self, item: str, header: Header) -> str:
        return next(filter(header.named, [item, *self.synonyms.get(item, ())]), item)

    def _positions(self, item: str, header: Header) -> Sequence[int]:
        if numbers := NUMBERS.fullmatch(item):
            first = int(numbers[1])
            last = int(numbers[3] or header.width) if numbers[2] else first
            if max(first, last) > header.width:
                raise NoSuchColumn(
                    f"there is no column {max(first, last)}; the last is {header.width}"
                )
            return _through(first - 1, last - 1)
        name = self._synonym(item, header)
        if not header.named(name):
            if names := NUMBERED_NAMES.fullmatch(folded(item)):  # These may stand anywhere.
                stem, first, last = names.groups()
                digits = min(len(first), len(last))
                return [
                    header.only(f"{stem}{n:0{digits}}") for n in _through(int(first), int(last))
                ]
            first, dash, last = item.partition("-")
            if dash and first and header.named(first):
                return _through(header.only(first), header.only(last))
        return [header.only(name)]


def _through(first: int, last: int) -> range:
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)
