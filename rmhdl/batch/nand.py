"""The NAND model on many word lines. Their pages stand as the levels that they spell."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model.code import Code
from ..model.nand.scrambler import ADDRESS_BITS, STATE_BITS, keystream, seed
from ..model.nand.word_lines import NandModel, checked_address, checked_pitch
from ..model.reader import ERASED_CHARGE, LEAST_CHARGE
from ..model.symbols import ceil_div
from . import batch_codec
from .codec import BatchDecoded

BatchChip = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Given the indices of some word lines and a row of offsets for each, a chip reads one round of
them. It returns their levels, as [line, sector, cell]."""


class BatchNandRead(NamedTuple):
    decoded: BatchDecoded
    """This has a row for each sector, word line after word line."""
    charges: np.ndarray
    """These are the charges that each sector was last decoded from, in the same rows."""
    rounds: np.ndarray
    offsets: np.ndarray
    """Each word line has a row of the offsets to keep."""


class BatchNand:
    """The word lines that still have a failed sector go through each round together. Only the
    sums, the counts and the decoding are vectorized: the model itself chooses the offsets."""

    def __init__(self, code: Code) -> None:
        self.model = NandModel(code)
        self.settings = self.model.settings
        self.codec = batch_codec(code)
        # A keystream is linear in its seed, so it is a sum of those of the seed's bits.
        length, size = code.payload_bits, ceil_div(code.payload_bits, 8)
        units = (keystream(1 << bit, length).to_bytes(size, "little") for bit in range(STATE_BITS))
        self._unit_keystreams = np.frombuffer(b"".join(units), np.uint8).reshape(STATE_BITS, size)

    def keystreams(self, addresses: np.ndarray) -> np.ndarray:
        """Returns a row of bits for each sector of the word lines with these addresses."""
        sectors = np.arange(self.settings.page_blocks)
        lines = np.array([*map(checked_address, addresses)], np.int64)
        return self.keystreams_at(lines.repeat(len(sectors)), np.tile(sectors, len(lines)))

    def keystreams_at(self, addresses: np.ndarray, sectors: np.ndarray) -> np.ndarray:
        """Returns a row of bits for each pair of an address and a sector's number."""
        seeds = np.array([*map(seed, addresses.tolist(), sectors.tolist())], np.int64)
        packed = np.zeros((len(seeds), self._unit_keystreams.shape[1]), np.uint8)
        for bit, unit in enumerate(self._unit_keystreams):
            packed[seeds >> bit & 1 == 1] ^= unit
        return np.unpackbits(packed, 1, self.settings.code.payload_bits, "little")

    def write(self, bits: np.ndarray, addresses: np.ndarray) -> np.ndarray:
        """Returns levels as [line, sector, cell], from a row of message bits for each sector."""
        sectors, cells = self.settings.page_blocks, self.settings.code.cells
        if len(bits) != len(addresses) * sectors:
            raise InputError(
                f"{len(addresses)} word lines have {len(addresses) * sectors} sectors, "
                f"not {len(bits)}"
            )
        return self.codec.encode(bits, self.keystreams(addresses)).reshape(-1, sectors, cells)

    def read(
        self,
        chip: BatchChip,
        addresses: np.ndarray,
        pitch: int,
        offsets: np.ndarray | None = None,
        limit: int | None = None,
    ) -> BatchNandRead:
        """Reads as `NandModel.read` does. `offsets` is one row, or a row for each word line."""
        settings, model = self.settings, self.model
        pitch, limit = checked_pitch(pitch), model.checked_limit(limit)
        shape = (len(addresses), settings.page_blocks)
        starts = np.zeros(len(settings.read_levels), int) if offsets is None else offsets
        starts = np.broadcast_to(starts, (len(addresses), np.shape(starts)[-1]))
        tried = [[model.checked_offsets(row)] for row in starts.tolist()]
        keystreams = self.keystreams(addresses).reshape(*shape, -1)
        charges = np.full((*shape, settings.code.cells), LEAST_CHARGE, np.uint8)
        misses = np.zeros((*shape, limit, len(settings.read_levels)), int)
        rounds, kept = np.zeros(len(addresses), int), np.array(starts, int)
        lines, wanted, counted = np.arange(len(addresses)), np.ones(shape, bool), np.ones(0, bool)
        found: list[np.ndarray] = []

        for round_ in range(limit):
            levels = chip(lines, np.array([tried[line][-1] for line in lines]))
            misses[lines, :, round_] = self.misses(levels)
            charges[lines] += levels.astype(np.uint8) * wanted[lines, :, None]
            if not round_:
                counted = misses[:, :, 0, 0] + settings.due(1) >= settings.fewest_programmed
                charges[~counted] = ERASED_CHARGE
            decoded = self.codec.decode(charges[wanted], LEAST_CHARGE, None, keystreams[wanted])
            found = found or [np.empty((*shape, *part.shape[1:]), part.dtype) for part in decoded]
            for whole, part in zip(found, decoded):
                whole[wanted] = part
            counted &= wanted
            wanted[wanted.copy()] = decoded.uncorrectable

            rounds[lines] += 1
            for line in lines:
                missed = misses[line, counted[line], : round_ + 1].tolist()
                failed = bool(wanted[line].any())
                _, kept[line] = model.advise(tried[line], missed, failed, pitch, limit)
                tried[line].append(kept[line].tolist())
            lines = lines[wanted[lines].any(axis=1)]
            if not len(lines):
                break

        rows = BatchDecoded(*(whole.reshape(-1, *whole.shape[2:]) for whole in found))
        return BatchNandRead(rows, charges.reshape(-1, settings.code.cells), rounds, kept)

    def misses(self, levels: np.ndarray) -> np.ndarray:
        """Returns [line, sector, read level]."""
        settings, layout = self.settings, self.settings.code.layout
        bodies = levels[:, :, layout.header : layout.header + layout.body]
        misses = [
            (bodies >= k).sum(axis=2, dtype=np.int32) - settings.due(k)
            for k in settings.read_levels
        ]
        return np.stack(misses, axis=2)

    def levels_of(self, slices: np.ndarray) -> np.ndarray:
        """Returns a row of levels for each sector, from its slices as [sector, page, byte]."""
        bits = np.unpackbits(slices, 2, bitorder="little")
        labels = sum(bits[:, page] << page for page in range(self.settings.pages))
        return np.array(self.settings.page_map.levels, np.uint8)[labels]

    def erased(self, slices: np.ndarray) -> np.ndarray:
        """Marks the erased sectors. A cell is above level 0 if any page has a zero for it."""
        layout = self.settings.code.layout
        cells = np.arange(layout.cells) - layout.header
        body = np.packbits((cells >= 0) & (cells < layout.body), bitorder="little")
        programmed = np.bitwise_count(~np.bitwise_and.reduce(slices, axis=1) & body)
        return programmed.sum(axis=1) < self.settings.fewest_programmed

    def fitting_addresses(self, payload: np.ndarray, sector: int, among: np.ndarray) -> np.ndarray:
        """Returns the addresses under which a sector's scrambled payload would pass its CRC."""
        if not self.codec.crc:
            return among
        # The CRC is linear too, so each bit of the address changes it in a way of its own.
        units = np.array([0, *(1 << bit for bit in range(ADDRESS_BITS))])
        keystreams = self.keystreams_at(units, np.full(len(units), sector))
        at_zero, *at_units = self.codec.crc.syndromes(payload ^ keystreams).tolist()
        syndromes = np.full(len(among), at_zero)
        for bit, at_unit in enumerate(at_units):
            syndromes ^= (among >> bit & 1) * (at_unit ^ at_zero)
        return among[syndromes == 0]
