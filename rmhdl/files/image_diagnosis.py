"""These checks tell whether an image was written with another layout than the one given."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..display import counted
from ..model.nand.scrambler import SECTOR_BITS
from ..model.reader import LEAST_CHARGE
from .diagnosis import CONVINCING_BITS, SAMPLE_BLOCKS, parity_evidence
from .image_rounds import ImageRound
from .page_images import MOST_ADDRESS, places_text
from .runs import Runs

SAMPLE_BYTES = 1 << 21
FARTHEST_SLIP = 4096
"""This is more word lines than a few blocks have."""
MOST_PROBES = 2048
PROBES_AT_ONCE = 128


def sectors_in_a_page(image: ImageRound) -> int:
    """Count the slices that decode. With too few --page-blocks, each sector passes its CRC and
    the others are dropped unseen."""
    layout, sectors = image.layout, image.layout.settings.page_blocks
    room = min(len(layout.columns) // layout.settings.slice_bytes, 1 << SECTOR_BITS)
    lines = min(image.lines, SAMPLE_BLOCKS, max(1, SAMPLE_BYTES // layout.line_bytes))
    slices = layout.slices_of(image.pages(range(lines)), room)
    addresses = layout.addresses(0, lines)
    found = sectors
    for sector in range(sectors, room):
        if _slices_decode(image, slices[sector::room], addresses, sector):
            found = sector + 1
        elif sector > found:  # One dead slice does not end the count.
            break
    return found


def _slices_decode(
    image: ImageRound, slices: np.ndarray, addresses: np.ndarray, sector: int
) -> bool:
    nand, code = image.layout.nand, image.layout.settings.code
    written = ~nand.erased(slices) & slices.any(axis=(1, 2))
    if not written.any():
        return False
    keystreams = nand.keystreams_at(addresses[written], np.full(written.sum(), sector))
    got = nand.codec.decode(LEAST_CHARGE + nand.levels_of(slices[written]), 0, None, keystreams)
    errors = got.corrected[~got.uncorrectable].tolist()
    bits = sum(code.options.crc + parity_evidence(code, count) for count in errors)
    # Random fill passes now and then, and the more often the more of it is tried.
    lost = int(got.uncorrectable.sum())
    return bits >= (2 * CONVINCING_BITS + lost if lost else CONVINCING_BITS)


def loses_same_sectors(blocks: Runs, page_blocks: int, lines: int) -> bool:
    """Tell whether the first word lines each lose the same few sectors, as no drift makes them."""
    lines = min(lines - 1, SAMPLE_BLOCKS)  # The last word line may be filled only in part.
    lost = list(islice(blocks, blocks.count_below(lines * page_blocks)))
    sectors = {block % page_blocks for block in lost}
    return lines >= 3 and 0 < len(sectors) < page_blocks and len(lost) == lines * len(sectors)


def slip_text(image: ImageRound, first_lost: int, uncorrectable: Runs) -> str | None:
    """Say how the addresses have slipped, if the word lines from `first_lost` on are sound but
    were written under other addresses."""
    layout = image.layout
    if not (slip := _first_slip(image, first_lost, uncorrectable)):
        return None
    line, shift = slip
    place, address = layout.place_of(line), layout.address + line
    text = (
        f"The addresses have slipped from word line {place} of {image.path} on: it was written "
        f"as {address + shift}, not {address}. "
    )
    if first_lost <= line + shift < line:
        bad = range(layout.place_of(line + shift), place)
        return text + f"If the programmer skipped a bad block, give --skip {places_text(bad)}"
    if first_lost == 0:
        return text + f"So check --address, which may be {layout.address + shift}"
    lines = counted(abs(shift), "word line")
    return text + f"The image has {lines} too {'few' if shift > 0 else 'many'}, or --skip is wrong"


def _first_slip(image: ImageRound, first_lost: int, uncorrectable: Runs) -> tuple[int, int] | None:
    """Return the first lost line whose CRC fits a nearby address, and how far away that is."""
    layout, crc = image.layout, image.layout.settings.code.options.crc
    is_long = 1 << crc >= 2 * FARTHEST_SLIP << CONVINCING_BITS
    earlier_line, earlier = 0, set[int]()
    for line, sector, payload in _payloads(image, first_lost, uncorrectable) if crc else ():
        due = layout.address + line
        near = np.arange(max(due - FARTHEST_SLIP, 0), min(due + FARTHEST_SLIP, MOST_ADDRESS) + 1)
        shifts = set((layout.nand.fitting_addresses(payload, sector, near) - due).tolist()) - {0}
        if shifts and is_long:
            return line, min(shifts, key=abs)
        if shifts & earlier:  # A short CRC fits some address by chance, so two sectors must agree.
            return earlier_line, min(shifts & earlier, key=abs)
        earlier_line, earlier = line, shifts
    return None


def _payloads(
    image: ImageRound, first_lost: int, uncorrectable: Runs
) -> Iterator[tuple[int, int, np.ndarray]]:
    """Yield the line, number and payload of lost sectors that the inner code can read. A word
    line's first two sectors stand for it."""
    layout, sectors = image.layout, image.layout.settings.page_blocks
    runs = (range(max(run.start, first_lost * sectors), run.stop) for run in uncorrectable.ranges())
    places = (divmod(block, sectors) for run in runs for block in run if block % sectors < 2)
    probes = islice(places, MOST_PROBES * min(sectors, 2))
    while some := list(islice(probes, PROBES_AT_ONCE)):
        slices = [layout.slices_of(image.pages(range(at, at + 1)))[n].copy() for at, n in some]
        payloads, failed = layout.nand.codec.payloads(layout.nand.levels_of(np.stack(slices)))
        yield from ((*some[row], payloads[row]) for row in np.flatnonzero(~failed))
