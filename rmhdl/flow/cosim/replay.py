"""A replay sends a tester's dump through the decoder's Verilog."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from math import ceil, inf
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from ...batch.blocks import DecodedBlocks, decode_blocks
from ...channel.models.converter import Converter
from ...errors import InputError, OptionError
from ...files.diagnosis import sample_of
from ...files.numbers import overflows
from ...files.source import Source
from ...files.transfer import Recovery, count_marks, doubting, read_dump, write_recovered
from ...model.code import Code
from ...plan.factory import plan_for
from ...progress import progress
from .core import Block, Core
from .own_blocks import decoded_blocks
from .report import CosimReport
from .schedule import Burst
from .session import Session
from .stimulus import BURST_CYCLES
from .waveform import Waveform


@dataclass(frozen=True)
class Dump:
    """A dump is read whole first, so that a fault in it shows before anything is simulated."""

    source: Source
    spool: IO[bytes]
    """The spool holds the dump's batches, as arrays one after another."""
    batch_count: int
    marks: np.ndarray
    """`marks` counts the overflow marks in each block."""
    converter: Converter
    are_charges: bool
    """The readings are charges if all are whole numbers that the decoder's port can take."""

    def batches(self) -> Iterator[np.ndarray]:
        self.spool.seek(0)
        return (np.load(self.spool) for _ in range(self.batch_count))

    @property
    def span(self) -> dict[str, float]:
        """Describe the converter in the dump's own unit."""
        low, high = map(self._signed, (self.converter.low, self.converter.high))
        return {"low": low, "high": high, "bits": self.converter.bits}

    def threshold(self, erased_below: float) -> int:
        """Convert `erased_below` from the dump's unit to the port's. Zero means off in both."""
        if not erased_below:
            return 0
        reading = self._signed(erased_below)
        if reading > self.converter.high:
            top = self.span["high"]
            raise OptionError(
                f"--erased-below {erased_below:g} is past the highest charge, {top:g}"
            )
        reading = ceil(reading) if self.are_charges else reading
        return int(self.converter.charges(np.array([float(reading)]))[0])

    def _signed(self, reading: float) -> float:
        return 0 - reading if self.source.invert else reading


@contextmanager
def survey(code: Code, source: Source) -> Iterator[Dump]:
    """The file is read once. The converter needs its range before the first block is sent."""
    plan_for(code)  # Planning refuses a code that has no cores.
    marks, low, high, whole = [], inf, -inf, True
    with TemporaryFile() as spool:
        with progress("Reading blocks") as advance:
            for batch in read_dump(code, source):
                np.save(spool, batch)
                marks.append(count_marks(batch))
                if len(readings := batch[~overflows(batch)]):
                    low, high = min(low, float(readings.min())), max(high, float(readings.max()))
                    whole = whole and bool((readings == np.rint(readings)).all())
                advance(len(batch))
        top = (1 << code.charge_bits) - 1
        zero = -top if source.invert else 0
        if are_charges := whole and low >= zero and high <= zero + top:
            low, high = zero, zero + top
        elif high == low:  # A converter needs a range, even for a dump of one value.
            high += max(abs(low), 1)
        converter = Converter(low, high, code.charge_bits)
        yield Dump(source, spool, len(marks), np.concatenate(marks), converter, are_charges)


def replay(
    code: Code,
    dump: Dump,
    erased_below: float = 0,
    output: Path | None = None,
    size: int | None = None,
    files: Mapping[str, str] | None = None,
    vcd: Path | None = None,
) -> tuple[CosimReport, Recovery]:
    """Decode a dump back to back. `output` gets the Verilog's bytes, unless they mismatch."""
    core, threshold = Core(code, "decoder"), dump.threshold(erased_below)
    if output and not dump.are_charges:
        _require_faithful(code, dump)
    session, recovery = Session([core], len(dump.marks), files), Recovery()
    step = max(1, BURST_CYCLES // core.timing.period)

    def bursts() -> Iterator[Burst]:
        for batch in dump.batches():
            for start in range(0, len(batch), step):
                charges = dump.converter.charges(batch[start : start + step].astype(float))
                yield Burst([Block(row) for row in charges.tolist()], erased_below=threshold)

    def answers(waveform: Waveform | None) -> Iterator[DecodedBlocks]:
        done = 0
        for result in session.play(core, bursts(), 1, waveform):
            decoded = decoded_blocks(code, result.answers)
            yield doubting(code, decoded, dump.marks[done : (done := done + len(result.answers))])

    def run(waveform: Waveform | None) -> None:
        nonlocal recovery
        batches = answers(waveform)
        if output:
            recovery = write_recovered(code, batches, output, size)
        else:
            for batch in batches:
                recovery.add(batch)

    report = session.report_on(run, vcd, Path())
    if not report.mismatch:
        recovery.diagnose(code, dump.source, sample_of(next(dump.batches())))
    return report, recovery


def _require_faithful(code: Code, dump: Dump) -> None:
    """One wild reading can squeeze the others into ties, which read as zeros or as stuck."""
    first = 0
    for batch in dump.batches():
        charges = dump.converter.charges(batch.astype(float))
        exact = doubting(code, decode_blocks(code, batch), count_marks(batch))
        converted = decode_blocks(code, charges)
        differs = (exact.messages != converted.messages).any(axis=1) & ~converted.uncorrectable
        is_flat = (charges == charges[:, :1]).all(axis=1)
        for block in np.flatnonzero(~exact.uncorrectable & (differs | is_flat)):
            span = "from {low:g} to {high:g}, and in {bits} bits".format(**dump.span)
            raise InputError(
                f"{dump.source.path} has readings {span} block {first + block} would pass for "
                "another; clip the outliers, or use more --charge-bits"
            )
        first += len(batch)
