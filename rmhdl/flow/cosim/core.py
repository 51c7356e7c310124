"""A simulator sees a core as its ports' widths, and the golden model's answer to each block."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model.code import Code, Decoded, status_field
from ...model.permutation import cells_by_charge
from ...model.symbols import ceil_div
from ...plan.factory import plan_for
from ...plan.roles import DECODER
from .table import to_port


@dataclass(frozen=True)
class Block:
    data: bytes | Sequence[int]
    """The data is a message for the encoder, or charges for the decoder."""
    tlast: Collection[int] | None = None
    """These beats carry `tlast`; None means just the last. Where packets frame the blocks, the
    first of them ends the packet, which may be before the block's end or after it."""
    dropped: tuple[int, int] | None = None
    """This beat has this byte's `tkeep` low, although the byte is used."""
    user: int = 0
    """A core that has `s_axis_tuser` gets this with the first beat."""


@dataclass(frozen=True)
class Answer:
    data: Any
    """The data is levels from the encoder, or a message from the decoder."""
    status: int
    """The status is `m_axis_tuser` on the last beat."""
    passes: int = field(default=0, compare=False)

    def decoded(self) -> Decoded:
        """Return a decoder's answer as the golden model would put it."""
        flags = (bool(status_field(self.status, name)) for name in ("uncorrectable", "erased"))
        return Decoded(self.data, status_field(self.status, "corrected"), *flags)


def emitted(code: Code, levels: list[int]) -> list[int]:
    """Turn a block's levels into what the encoder core gives for them, or the other way round."""
    if code.options.emit == "levels":
        return levels
    groups = (levels[first : first + code.cells] for first in range(0, len(levels), code.cells))
    return [cell for group in groups for cell in reversed(cells_by_charge(group))]


class MessageBus:
    """The bus carries a message as rows of bytes. `used` marks the bits that are not spare."""

    def __init__(self, code: Code, width: int) -> None:
        self.width, self._bytes = width, code.message_bytes
        self._shape = ceil_div(code.message_bits, width), width // 8
        self.used = self.pack(((1 << code.message_bits) - 1).to_bytes(self._bytes, "little"))
        self.kept = self.pack(b"\1" * self._bytes)
        """`kept` has the `tkeep` of each byte of each beat."""

    def pack(self, message: Any) -> np.ndarray:
        padded = message + bytes(self._shape[0] * self._shape[1] - self._bytes)
        return np.frombuffer(padded, np.uint8).reshape(self._shape)

    def unpack(self, beats: np.ndarray) -> bytes:
        return beats.tobytes()[: self._bytes]


class CellBus:
    """The bus carries each level or charge in a lane of whole bytes. Spare lanes are not `used`."""

    def __init__(self, code: Code, bits: int) -> None:
        self._lane_bytes = ceil_div(bits, 8)
        self.width = 8 * self._lane_bytes * code.options.lanes
        self._cells = code.cells_per_block
        self._spare_lanes = -self._cells % code.options.lanes
        self.used = self.pack([(1 << bits) - 1] * code.cells_per_block)
        self.kept = self.pack([0x01010101] * code.cells_per_block)

    def pack(self, cells: Any) -> np.ndarray:
        padded = np.zeros(self._cells + self._spare_lanes, "<u4")
        padded[: self._cells] = cells
        lanes = padded.view(np.uint8).reshape(-1, 4)
        return lanes[:, : self._lane_bytes].reshape(-1, self.width // 8)

    def unpack(self, beats: np.ndarray) -> list[int]:
        lanes = beats.reshape(-1, self._lane_bytes)[: self._cells]
        return (lanes @ 256 ** np.arange(self._lane_bytes)).tolist()


class Ports:
    """A simulator needs only a core's ports. `inputs` and `outputs` give each port's bits."""

    inputs: dict[str, int]
    outputs: dict[str, int]

    def __init__(self, code: Code, role: str) -> None:
        self.code, self.role = code, role
        self.module = f"{code.options.name}_{role}"


class Core(Ports):
    """A core is the decoder of a code, or else an encoder."""

    sink: Any

    def __init__(self, code: Code, role: str) -> None:
        super().__init__(code, role)
        plan = plan_for(code)
        self.decodes = role == DECODER
        self.timing = plan.decoder if self.decodes else plan.encoder
        messages = MessageBus(code, plan.data_width)
        cells = CellBus(code, code.charge_bits if self.decodes else code.level_bits)
        self.source, self.sink = (cells, messages) if self.decodes else (messages, cells)
        self.inputs = {
            "aresetn": 1,
            "s_axis_tdata": self.source.width,
            "s_axis_tvalid": 1,
            "s_axis_tlast": 1,
            "m_axis_tready": 1,
        } | ({"erased_below": code.charge_bits} if self.decodes else {})
        self.outputs = {
            "s_axis_tready": 1,
            "m_axis_tvalid": 1,
            "m_axis_tlast": 1,
            "m_axis_tuser": 16 if self.decodes else 1,
            "m_axis_tdata": self.sink.width,
        }
        if code.options.tkeep:
            self.inputs["s_axis_tkeep"] = self.source.width // 8
            self.outputs["m_axis_tkeep"] = self.sink.width // 8

    def packet_beats(self, block: Block) -> int:
        """Return the number of beats that the source sends for a block."""
        if self.timing.packets and block.tlast is not None:
            return min(block.tlast) + 1
        return self.timing.in_beats

    def misframed(self, block: Block) -> bool:
        misplaced = block.tlast is not None and set(block.tlast) != {self.timing.in_beats - 1}
        return misplaced or block.dropped is not None

    def encode(self, message: bytes, block: Block) -> Any:
        """Return what an encoder gives for a block, whose message came as this."""
        return emitted(self.code, self.code.encode(message))

    def mark(self, beats: np.ndarray, answer: Answer) -> None:
        """Set `tlast` and `tuser` in a block's output beats."""
        beats["m_axis_tlast"][-1] = 1
        beats["m_axis_tuser"][-1] = to_port(answer.status, beats, "m_axis_tuser")

    def taken(self, block: Block) -> Any:
        """Return a block's data as the core takes it: a short packet is padded with zeros."""
        if self.packet_beats(block) >= self.timing.in_beats:
            return block.data
        beats = self.source.pack(block.data).copy()
        beats[self.packet_beats(block) :] = 0
        return self.source.unpack(beats)

    def answer(self, block: Block, erased_below: int) -> tuple[Answer, bool]:
        """Return the golden model's answer, and whether its data is specified."""
        data, misframed = self.taken(block), self.misframed(block)
        if not self.decodes:
            return Answer(self.encode(bytes(data), block), int(misframed)), True
        misfit = misframed and self.timing.packets  # Such a packet is lost, and never erased.
        decoded = self.code.decode(data, 0 if misfit else erased_below)
        passes = decoded.passes
        if decoded.erased and self.timing.iterating:  # The core decodes an erased block too.
            passes = self.code.recover(data).passes
        if misfit:
            decoded = Decoded(decoded.message, uncorrectable=True)
        answer = Answer(decoded.message, decoded.status(misframed), passes)
        # An iterative decoder mends most of its own faults, but not in a block that it loses. So
        # such a block must leave as the model's last pass left it, though no user may rely on that.
        return answer, not decoded.uncorrectable or self.timing.iterating is not None
