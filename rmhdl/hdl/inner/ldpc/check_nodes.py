"""The check nodes do the arithmetic of layered min-sum.

A check takes its old message R out of each bit's posterior LLR L, and adds a new one:

    Q = L - R                                 the variable-to-check message
    R = ± magnitude(min2 if the bit is at the min index, else min1)
    L = Q + R

Here min1 and min2 are the two least |Q| of the check's bits, and R has the sign of the product of
the other bits' Q. A check meets one bit a cycle, so it knows its minima only when its layer ends.
Each Q therefore waits a layer in RAM, and one layer is written while the next is read.
This is one lane, with layers of the four bits a to d and e to h:

    cycle              0    1    2    3    4    5    6    7    8    9    10   11   12
    L, rotated         a    b    c    d    e    f    g    h
    Q                       a    b    c    d    e    f    g    h
    |Q|, saturated               a    b    c    d    e    f    g    h
    |Q|, quantized                    a    b    c    d    e    f    g    h
    running minima                         a    a-b  a-c  a-d  e    e-f  e-g  e-h
    held minima                                                a-d  a-d  a-d  a-d  e-h
    at the min index?                                               a    b    c    d
    R, quantized                                                         a    b    c
    R, expanded                                                               a    b
    L, updated                                                                     a
"""

from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.inner.ldpc.min_sum import MESSAGE_MAGNITUDES
from ....plan.inner.ldpc import (
    EXPAND_LATENCY,
    MATCH_LATENCY,
    PICK_LATENCY,
    QUANTIZE_LATENCY,
    RECALL_LATENCY,
    REPLY_LATENCY,
    SATURATE_LATENCY,
    SUM_LATENCY,
    WIRE_LATENCY,
    LdpcPlan,
)
from ...parts.registers import delay, delay_flag
from ...parts.storage import Ram
from .circuits import far_read, long_delay, ring_count, small_table
from .layouts import delay_step, posterior_shape, step_layout

# A message's magnitude rises with |Q|, so the minima can be taken after it has been quantized.
MAGNITUDES = sorted(set(MESSAGE_MAGNITUDES))
QUANTIZED = [MAGNITUDES.index(magnitude) for magnitude in MESSAGE_MAGNITUDES]
MAGNITUDE_BITS = QUANTIZED[-1].bit_length()
MESSAGE = data.StructLayout({"magnitude": MAGNITUDE_BITS, "negative": 1})
EXPANDED = signed(MAGNITUDES[-1].bit_length() + 1)


class CheckState(NamedTuple):
    """A check remembers this much of the layer before."""

    min1: Value
    min2: Value
    min_index: Value
    parity: Value


class CheckNodes(wiring.Component):
    """The check nodes update each bit's posterior LLR by min-sum, a layer of the matrix at a time.

    Each lane is one check of the layer. The lanes cover too much of the chip for a reset to
    reach them in a cycle, so a `stop` follows the block's last step through the pipeline instead.

    Ports: `step`; `posteriors`, the step's LLRs, `plan.fetch_latency` cycles later; `updated`, the
    new LLRs; `done`, their step, `REPLY_LATENCY` cycles before them; `stop`, after which none of
    the steps so far is `done`.
    Latency: `plan.update_latency` from `posteriors` to `updated`. Throughput: a step a cycle.
    """

    step: Any
    stop: Signal
    posteriors: Any
    done: Any
    updated: Any

    def __init__(self, plan: LdpcPlan) -> None:
        self.plan = plan
        self.llrs = data.ArrayLayout(posterior_shape(plan), plan.parallel)
        super().__init__(
            {
                "step": In(step_layout(plan)),
                "stop": In(1),
                "posteriors": In(self.llrs),
                "done": Out(step_layout(plan)),
                "updated": Out(self.llrs),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        messages: Any = Signal(data.ArrayLayout(MESSAGE, plan.parallel), reset_less=True)
        stepping = plan.fetch_latency + SUM_LATENCY
        stopped = delay_flag(m, self.stop, stepping + plan.wait_latency)
        old_messages = self._recall(m, messages, stopped)
        recalls = delay(m, self.step.recalls, plan.fetch_latency - EXPAND_LATENCY, name="recalls")
        to_checks = [
            _subtract(m, posterior, _expand(m, old, recalls))
            for posterior, old in zip(self.posteriors, old_messages)
        ]
        step = delay_step(m, self.step, stepping)
        done, waited = self._wait_a_layer(m, step, to_checks)
        draining = Signal()
        m.d.sync += draining.eq(self.stop | draining & ~stopped)
        m.d.comb += self.done.eq(done)
        with m.If(draining):
            m.d.comb += [self.done.valid.eq(0), self.done.last.eq(0)]

        joins = delay(m, step.joins, SATURATE_LATENCY)
        slot = delay(m, step.slot, SATURATE_LATENCY + QUANTIZE_LATENCY)
        opens = delay(m, step.slot == 0, SATURATE_LATENCY + QUANTIZE_LATENCY)
        joined = delay(m, done.joins, MATCH_LATENCY + PICK_LATENCY)
        for to_check, later, message, updated in zip(to_checks, waited, messages, self.updated):
            state = _minima(m, _quantize(m, to_check, joins), slot, opens)
            m.d.comb += message.eq(_to_variable(m, state, done.slot, later[-1]))
            held = delay(m, later, REPLY_LATENCY - SUM_LATENCY)
            m.d.comb += updated.eq(_add(m, held, _expand(m, message, joined)))
        return m

    def _recall(self, m: Module, messages: Any, stopped: Value) -> Any:
        """Keep the `messages` of the steps that join, and return those of an iteration before.
        Each end of their queue starts afresh when the stop passes it."""
        plan, depth = self.plan, self.plan.message_depth
        queue = Ram(m, "messages", messages.shape().size, depth)
        sent = delay_flag(m, self.done.valid & self.done.joins, MATCH_LATENCY + PICK_LATENCY)
        all_sent = delay_flag(m, stopped, MATCH_LATENCY + PICK_LATENCY)
        newest = delay(m, ring_count(m, "sent", depth, sent, restart=all_sent), WIRE_LATENCY)
        queue.write(newest, delay(m, messages, WIRE_LATENCY), delay_flag(m, sent, WIRE_LATENCY))
        cycles, first = plan.fetch_latency - RECALL_LATENCY, -plan.edges % depth
        wanted = delay_flag(m, self.step.valid & self.step.joins, cycles)
        all_recalled = delay_flag(m, self.stop, cycles)
        oldest = ring_count(m, "recalled", depth, wanted, start=first, restart=all_recalled)
        return messages.shape()(far_read(m, queue, delay(m, oldest, WIRE_LATENCY)))

    def _wait_a_layer(self, m: Module, step: Any, to_checks: list[Value]) -> tuple[Any, Any]:
        """Return a step and its variable-to-check messages when their minima are known."""
        cycles, where = self.plan.wait_latency, Cat(step.place, step.rotation)
        waited = long_delay(m, "to_checks", Cat(where, *to_checks), cycles)
        done = Signal.like(step, name="done")
        m.d.comb += done.eq(delay_step(m, step, cycles, waited[: len(where)]))
        # The slots repeat with every layer, so they need not wait for one.
        m.d.comb += done.slot.eq(delay(m, step.slot, cycles - self.plan.layer_cycles, name="slot"))
        return done, self.llrs(waited[len(where) :])


def _expand(m: Module, message: Any, wanted: Value) -> Value:
    """Return a message in one's complement if it is `wanted`, and otherwise zero. Its sign is then
    the carry into the adder, which takes fewer LUTs than a table of two's complements."""
    values = [magnitude ^ sign for sign in (0, -1) for magnitude in MAGNITUDES]
    value = small_table(message.as_value(), values, EXPANDED.width)
    return delay(m, Mux(wanted, value, 0), EXPAND_LATENCY)


def _with_carry(message: Value, width: int) -> Value:
    """Return an expanded message as wide as a posterior, with its sign as one more bit below."""
    return Cat(message[-1], message, message[-1].replicate(width - len(message)))


def _subtract(m: Module, posterior: Value, message: Value) -> Value:
    difference = Cat(Const(0), posterior) - _with_carry(message, len(posterior))
    return delay(m, difference[1:][: len(posterior)], SUM_LATENCY, name="to_check")


def _add(m: Module, to_check: Value, message: Value) -> Value:
    total = Cat(Const(1), to_check) + _with_carry(message, len(to_check))
    return delay(m, total[1:][: len(to_check)], SUM_LATENCY, name="posterior")


def _quantize(m: Module, to_check: Value, joins: Value) -> Any:
    """Return Q as a `MESSAGE`. A bit that does not join the check counts as a certain zero."""
    bits = (len(QUANTIZED) - 1).bit_length()
    magnitude = to_check[:-1] ^ to_check[-1].replicate(len(to_check) - 1)
    capped = magnitude[:bits] | magnitude[bits:].any().replicate(bits)
    saturated = delay(m, Cat(capped, to_check[-1]), SATURATE_LATENCY)
    quantized = Cat(small_table(saturated[:-1], QUANTIZED, MAGNITUDE_BITS), saturated[-1])
    return MESSAGE(delay(m, Mux(joins, quantized, QUANTIZED[-1]), QUANTIZE_LATENCY))


def _minima(m: Module, to_check: Any, slot: Value, opens: Value) -> CheckState:
    """Follow a layer's messages from the slot that `opens` it, and hold the result for a layer."""
    min1 = Signal(MAGNITUDE_BITS, reset_less=True)
    min2 = Signal(MAGNITUDE_BITS, reset_less=True)
    min_index = Signal(len(slot), reset_less=True)
    parity = Signal(reset_less=True)
    lowest = _below(to_check.magnitude, min1)
    with m.If(opens | lowest):
        m.d.sync += [min1.eq(to_check.magnitude), min_index.eq(slot)]
    with m.If(opens):
        m.d.sync += min2.eq(QUANTIZED[-1])
    with m.Elif(_below(to_check.magnitude, min2)):
        m.d.sync += min2.eq(Mux(lowest, min1, to_check.magnitude))
    m.d.sync += parity.eq(Mux(opens, 0, parity) ^ to_check.negative)

    held = []
    for running in (min1, min2, min_index, parity):
        held.append(Signal.like(running, name_suffix="_held"))
        with m.If(opens):
            m.d.sync += held[-1].eq(running)
    return CheckState(*held)


def _to_variable(m: Module, state: CheckState, slot: Value, negative: Value) -> Value:
    """Return R as a `MESSAGE`, for the bit in `slot`, whose Q may be `negative`."""
    # The slot reaches every lane over long wires, so it meets only one LUT before a register.
    pairs = range(0, len(slot), 2)
    matches = Cat(state.min_index[at : at + 2] == slot[at : at + 2] for at in pairs)
    at_min_index = delay(m, matches, MATCH_LATENCY).all()
    min1, min2 = delay(m, state.min1, MATCH_LATENCY), delay(m, state.min2, MATCH_LATENCY)
    sign = delay(m, state.parity ^ negative, MATCH_LATENCY)
    return delay(m, Cat(Mux(at_min_index, min2, min1), sign), PICK_LATENCY)


def _below(left: Value, right: Value) -> Value:
    """Return `left < right` as plain logic, since for so few bits a carry chain is slower."""
    below = ~left[0] & right[0]
    for a, b in zip(left[1:], right[1:]):
        below = Mux(a ^ b, b, below)
    return below
