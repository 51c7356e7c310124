"""The encoder and the decoder are each an intake, a construction's path, and an exit."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..codes.registry import ByModel
from ..model.code import STATUS_FIELDS, STATUS_OFFSETS, Code
from ..model.constructions.balanced import BalancedCode
from ..model.constructions.dense import DenseCode
from ..model.constructions.inversion_code import InversionCode
from ..model.constructions.polynomial import PolynomialCode
from ..plan.factory import plan_for
from ..plan.plan import CRC_LATENCY, Plan
from .balanced.paths import BALANCED
from .dense.paths import DENSE
from .inner.interface import status_layout
from .paper.order import Orderer
from .paper.paths import INVERSIONS
from .parts.counting import starts_block
from .parts.registers import delay_flag
from .parts.stage import Link, Paths, chain, drive, feed, pulse
from .polynomial.paths import POLYNOMIAL
from .shell.block_checks import ErasedBlockDetector, StuckBlockDetector
from .shell.bus import Bus
from .shell.crc import CrcAppender, CrcChecker
from .shell.exit import Exit
from .shell.intake import Intake
from .shell.scrambler import Descrambler

PATHS = ByModel[Paths](
    {
        InversionCode: INVERSIONS,
        PolynomialCode: POLYNOMIAL,
        BalancedCode: BALANCED,
        DenseCode: DENSE,
    }
)
BLOCK_CHECKS = data.StructLayout({"erased": 1, "stuck": 1})
ENCODER_NOTES = ENCODER_STATUS = data.StructLayout({"framing": 1})
DECODER_STATUS = data.FlexibleLayout(
    sum(STATUS_FIELDS.values()),
    {
        name: data.Field(width, STATUS_OFFSETS[name])
        for name, width in STATUS_FIELDS.items()
        if name != "spare"
    },
)


class Encoder(wiring.Component):
    """The encoder turns messages into levels, or with `emit="order"` into the cells' order.

    Ports, both `amaranth.lib.stream`:
        input: `data`, `data_width` message bits; `last`.
        output: `data`, an array of `lanes` levels; `last`; `status.framing`, on the last beat.
            With `emit="order"`, `data` has each group's cells from the lowest level up.
        With `tkeep`, both also have `keep`, a bit for each byte or lane.

    Latency: `latency` cycles from a block's last input beat to its first output beat.
    Throughput: a block every `cycles_per_block` cycles.
    """

    input: stream.Interface
    output: stream.Interface

    def __init__(self, code: Code) -> None:
        self._plan = plan = plan_for(code)
        self.latency = plan.encoder.latency
        self.cycles_per_block = plan.encoder.period
        self._source, self._sink = Bus.of_messages(plan), Bus.of_cells(plan, code.level_bits)
        super().__init__(
            {
                "input": In(self._source.stream()),
                "output": Out(self._sink.stream(status=ENCODER_STATUS)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, code = self._plan, self._plan.code
        exit_ = Exit(self._sink, ENCODER_STATUS, plan.encoder, ENCODER_NOTES, self._present)
        payload = _enclose(m, self, Intake(self._source, plan.encoder), exit_)
        if code.crc:
            payload = chain(
                m, payload, crc=CrcAppender(code.crc, code.message_bits, plan.data_width)
            )
        levels = PATHS.of(code).write(m, plan, payload)
        if plan.orders:
            levels = chain(m, levels, orderer=Orderer(plan.ranks))
        feed(m, levels, exit_.input)
        # Levels come without gaps, so the exit can start on the first.
        m.d.comb += exit_.commit.eq(levels.valid & starts_block(m, levels.valid, levels.last))
        return m

    def _present(self, beat: Value, last: Value, notes: data.View) -> tuple[Value, Value]:
        return self._sink.cleared(beat, last), notes.framing


class DecoderPipeline(wiring.Component):
    """The decoder turns charges into messages. Inside the NAND reader it also takes the keystream
    off each payload, before it checks the CRC.

    Ports: a `Decoder`'s; with a `descrambler`, that stage's `places`.
    Latency and throughput: those of `plan.decoder`, which must count the descrambler in.
    """

    input: stream.Interface
    output: stream.Interface
    erased_below: Signal
    places: Link

    def __init__(self, plan: Plan, descrambler: Descrambler | None = None) -> None:
        self._plan, self.descrambler, code = plan, descrambler, plan.code
        self.latency = plan.decoder.latency
        self.cycles_per_block = plan.decoder.cycles_per_block
        self._source, self._sink = Bus.of_cells(plan, code.charge_bits), Bus.of_messages(plan)
        super().__init__(
            {
                "input": In(self._source.stream()),
                "output": Out(self._sink.stream(status=DECODER_STATUS)),
                "erased_below": In(code.charge_bits),
                **({"places": descrambler.signature.members["places"]} if descrambler else {}),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, code = self._plan, self._plan.code
        notes = data.StructLayout(
            {"framing": 1, "checks": BLOCK_CHECKS, "status": status_layout(plan.inner)}
            | ({"crc": 1} if code.crc else {})
        )
        exit_ = Exit(
            self._sink, DECODER_STATUS, plan.decoder, notes, self._present, plan.beats_per_word
        )
        intake = Intake(self._source, plan.decoder)
        charges = _enclose(m, self, intake, exit_)
        self._check_block(m, charges, exit_.notes.checks)

        message, status, complete, released = PATHS.of(code).read(m, plan, charges)
        if released is not None:
            m.d.comb += intake.decoded.eq(released)
        if self.descrambler:
            message = chain(m, message, descrambler=self.descrambler)
            feed(m, self.places, self.descrambler.places)
            complete = delay_flag(m, complete, self.descrambler.latency)
        if code.crc:
            checker = CrcChecker(code.crc, code.message_bits, len(message.data))
            message = chain(m, message, crc=checker)
            feed(m, checker.failed, exit_.notes.crc)
            complete = delay_flag(m, complete, CRC_LATENCY)
        feed(m, message, exit_.input)
        feed(m, status, exit_.notes.status)
        m.d.comb += exit_.commit.eq(complete)
        return m

    def _check_block(self, m: Module, charges: Link, checks: Link) -> None:
        code, layout = self._plan.code, charges.data.shape()
        detector = ErasedBlockDetector(layout, code.cells_per_block)
        drive(m, self.erased_below, detector.erased_below)
        erased = chain(m, charges, erasure=detector)
        stuck = StuckBlockDetector(layout, code.cells, code.groups, detector.latency)
        drive(m, Cat(erased.data, chain(m, charges, stuck=stuck).data), checks.data)
        pulse(m, checks, erased.valid)

    def _present(self, beat: Value, last: Value, notes: data.View) -> tuple[Value, Value]:
        inner, framing = notes.status, notes.framing
        # A packet of another length is no block at all, whatever its padding made of it.
        misfit = framing if self._plan.decoder.packets else Const(0)
        erased = notes.checks.erased & ~misfit
        bad_crc = notes.crc if self._plan.code.crc else 0
        failed = inner.uncorrectable | notes.checks.stuck | bad_crc | misfit
        corrected = Mux(failed | erased, 0, inner.corrected)
        fields = {"uncorrectable": failed & ~erased, "erased": erased, "framing": framing}
        fields |= {"spare": Const(0, 1), "corrected": corrected}
        status = Cat(fields[name] for name in STATUS_FIELDS)
        ones = self._sink.cleared(Const(-1, len(beat)), last)
        return Mux(erased, ones, beat), status


class Decoder(DecoderPipeline):
    """The decoder turns charges into messages.

    Ports, the first two `amaranth.lib.stream`:
        input: `data`, an array of `lanes` charges; `last`.
        output: `data`, `data_width` message bits; `last`; `status`, on the last beat, with the
            fields `uncorrectable`, `erased`, `framing` and `corrected`.
        erased_below: held steady; a block is erased if under a quarter of its charges reach it.
        With `tkeep`, both streams also have `keep`, a bit for each lane or byte.

    Latency: `latency` cycles from a block's last input beat to its first output beat.
    Throughput: a block every `cycles_per_block` cycles, whatever the errors. With an iterative
    inner code that is the worst case, and the latency is that of a clean block.
    """

    def __init__(self, code: Code) -> None:
        super().__init__(plan_for(code))


def _enclose(m: Module, core: Encoder | DecoderPipeline, intake: Intake, exit_: Exit) -> Link:
    """Put the intake and the exit between a core's ports and its path, and return the blocks."""
    m.submodules.intake = intake
    m.submodules.exit = exit_
    wiring.connect(m, wiring.flipped(core.input), intake.input)
    wiring.connect(m, exit_.output, wiring.flipped(core.output))
    m.d.comb += intake.released.eq(exit_.released)
    drive(m, intake.framing, exit_.notes.framing.data)
    pulse(m, exit_.notes.framing, intake.output.last)
    return intake.output
