"""A core's job comes from the golden model, the manifest and the time of its passes alone."""

from collections.abc import Iterator
from itertools import cycle, islice, pairwise

import numpy as np

from rmhdl.flow.cosim.aimed_reads import reads_for
from rmhdl.flow.cosim.core import emitted
from rmhdl.flow.cosim.reads import messages
from rmhdl.model.code import Code
from rmhdl.model.symbols import ceil_div
from rmhdl.plan.factory import plan_for
from rmhdl.plan.manifest import manifest

from .job import Batch, Expected, Job

MISFRAMED_EVERY = 3


class Traffic:
    """Lays blocks out as bytes, as the ports are documented, apart from co-simulation's packing."""

    def __init__(self, code: Code, role: str, seed: int) -> None:
        self.code, self.role, self.seed = code, role, seed
        self.facts = manifest(code)
        self.decodes = role == "decoder"
        self.iterating = plan_for(code).decoder.iterating if self.decodes else None
        self.rng = np.random.default_rng(seed)
        self.reads = reads_for(code, self.rng)
        self.erased_below = max(1, self.reads.highest_threshold // 4)
        self.lane_bytes = ceil_div(code.charge_bits if self.decodes else code.level_bits, 8)
        self.bus_bytes = self.facts["data_width"] // 8
        message_beats = ceil_div(code.message_bytes, self.bus_bytes)
        cell_beats = ceil_div(code.cells_per_block, self.facts["lanes"])
        self.spare_bytes = -code.cells_per_block % self.facts["lanes"] * self.lane_bytes
        self.in_beats = cell_beats if self.decodes else message_beats
        self.out_beats = message_beats if self.decodes else cell_beats
        sizes = code.message_bytes, code.cells_per_block * self.lane_bytes
        self.in_bytes, self.out_bytes = sizes[::-1] if self.decodes else sizes
        self.framing_bit = 4 if self.decodes else 1
        self.blocks = self._reads() if self.decodes else self._writes()

    def job(self, blocks: int) -> Job:
        """Each batch has that many `blocks`, or more if it takes more to fill the core."""
        latency, period = self.facts[f"{self.role}_latency"], self.facts["cycles_per_block"]
        to_fill = latency // max(self.in_beats, self.out_beats) + 4
        return Job(
            self.seed,
            self.in_beats,
            self.out_beats,
            self.out_bytes,
            latency,
            period,
            self.iterating.engines if self.iterating else 1,
            self.erased_below if self.decodes else None,
            back_to_back=self._batch(blocks),
            stalled=self._batch(max(blocks, to_fill), misframe=True),
            interrupted=self._batch(to_fill),
        )

    def _batch(self, count: int, misframe: bool = False) -> Batch:
        sent, answers = zip(*islice(self.blocks, count))
        size, answers = len(sent[0]), list(answers)
        if self.facts["tkeep"] and not misframe:  # As a DMA engine sends them.
            return Batch([frame[: self.in_bytes] for frame in sent], answers)
        if self.facts["framing"] == "tlast" and misframe:
            return self._with_misfits(list(sent), answers)
        ends = {size * block for block in range(count + 1)}
        for block in range(1, count - 1, MISFRAMED_EVERY) if misframe else ():
            if block // MISFRAMED_EVERY % 2 or self.in_beats == 1:  # `tlast` is missing,
                ends.remove(size * (block + 1))
            else:  # or comes with the first beat too.
                ends.add(size * block + size // self.in_beats)
            answer = answers[block]
            answers[block] = Expected(answer.data, answer.status | self.framing_bit)
        stream = b"".join(sent)
        return Batch([stream[start:end] for start, end in pairwise(sorted(ends))], answers)

    def _with_misfits(self, frames: list[bytes], answers: list[Expected]) -> Batch:
        """Some packets are a beat short, and some half as long again."""
        beat = len(frames[0]) // self.in_beats
        for block in range(1, len(frames) - 1, MISFRAMED_EVERY):
            if block // MISFRAMED_EVERY % 2 or self.in_beats == 1:
                frames[block] += self.rng.bytes(beat * ceil_div(self.in_beats, 2))
            else:
                frames[block] = frames[block][:-beat]
            answers[block] = Expected(None, self.framing_bit | self.decodes)
        return Batch(frames, answers)

    def _writes(self) -> Iterator[tuple[bytes, Expected]]:
        for message in messages(self.code, self.rng):
            spare = self.rng.bytes(-len(message) % self.bus_bytes)
            cells = emitted(self.code, self.code.encode(message))
            yield message + spare, Expected(self._lanes(cells) + bytes(self.spare_bytes), 0)

    def _reads(self) -> Iterator[tuple[bytes, Expected]]:
        for kind in cycle(self.reads.kinds()):
            charges = kind(self.erased_below).tolist()
            decoded = self.code.decode(charges, self.erased_below)
            message = decoded.message.ljust(self.out_beats * self.bus_bytes, b"\0")
            data = None if decoded.uncorrectable else message
            spare = self.rng.bytes(self.spare_bytes)
            wait = self.iterating.extra(self.code.recover(charges).passes) if self.iterating else 0
            yield self._lanes(charges) + spare, Expected(data, decoded.status(), wait)

    def _lanes(self, cells: list[int]) -> bytes:
        return b"".join(cell.to_bytes(self.lane_bytes, "little") for cell in cells)
