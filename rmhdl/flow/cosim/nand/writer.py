"""A simulator sees the NAND writer as an encoder whose output is a sector's slices."""

from typing import Any

import numpy as np

from ....model.code import Code
from ....model.nand.scrambler import ADDRESS_BITS, SECTOR_BITS
from ....model.nand.word_lines import NandModel
from ....plan.nand import NandPlan
from ....plan.roles import NAND_WRITER
from ..core import Answer, Block, Core

PAGE_BITS = 2


class SliceBus:
    """The bus carries `slices` slices, each from a new beat. `used` marks all but spare bits."""

    def __init__(self, plan: NandPlan, slices: int) -> None:
        self.width, self._bytes = plan.sense_lanes, plan.settings.slice_bytes
        self._spare = bytes(plan.spare_lanes // 8)
        self.used = self.pack([b"\xff" * self._bytes] * slices)
        self.kept = self.used & 1

    def pack(self, slices: Any) -> np.ndarray:
        padded = b"".join(part + self._spare for part in slices)
        return np.frombuffer(padded, np.uint8).reshape(-1, self.width // 8)

    def unpack(self, beats: np.ndarray) -> list[bytes]:
        rows = beats.reshape(-1, self._bytes + len(self._spare))
        return [row[: self._bytes].tobytes() for row in rows]


class WriterCore(Core):
    def __init__(self, code: Code) -> None:
        super().__init__(code, NAND_WRITER)
        self.plan = plan = NandPlan(code)
        self._model = NandModel(code)
        self.timing, self.sink = plan.writer, SliceBus(plan, plan.settings.pages)
        self.inputs["s_axis_tuser"] = ADDRESS_BITS + SECTOR_BITS
        self.outputs |= {"m_axis_tuser": PAGE_BITS + 1, "m_axis_tdata": self.sink.width}
        if code.options.tkeep:
            self.outputs["m_axis_tkeep"] = self.sink.width // 8

    def encode(self, message: bytes, block: Block) -> list[bytes]:
        sector, address = divmod(block.user, 1 << ADDRESS_BITS)
        return self.plan.settings.page_map.pages_of(self._model.store(message, address, sector))

    def mark(self, beats: np.ndarray, answer: Answer) -> None:
        for page, part in enumerate(beats.reshape(self.plan.settings.pages, -1)):
            part["m_axis_tuser"] = page
            part["m_axis_tuser"][-1] |= answer.status << PAGE_BITS
            part["m_axis_tlast"][-1] = 1
