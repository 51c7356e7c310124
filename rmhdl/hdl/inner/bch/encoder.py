"""The BCH encoder is systematic."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

from ....model.symbols import ceil_div, from_symbols
from ....plan.inner.bch import DIVISION_LATENCY, MASK_LATENCY, PARITY_LATENCY, BchPlan
from ...parts.counting import Counter
from ...parts.linear import XorNetwork, forms_of, xor_all
from ...parts.registers import delay, delay_flag, wire
from ...parts.sharing import LUT_INPUTS
from ...parts.tables import lookup
from ..interface import InnerEncoder


class BchEncoder(InnerEncoder):
    """The encoder divides by the generator a word at a time. The remainder is the parity.

    The dividend is in stream order, and padded to the last word's end, so the remainder shifts out
    with no realignment. Each word is added a step before it is divided out, which keeps it off the
    loop. It lies above the first `early` bits, so those are the remainder's own in any cycle.

    With `plan.looks_ahead`, a word's share of the remainder is added a step later and a word
    further on, so the loop has two cycles. That is too late for the last word of data, whose share
    takes a path of its own.

    Ports, latency and throughput: an `InnerEncoder`'s.
    """

    def __init__(self, plan: BchPlan) -> None:
        self.plan = plan
        self.data_words = ceil_div(plan.data_bits, plan.width)
        self.early = self.data_words * plan.width - plan.data_bits
        """The last word of data also has this many parity bits."""
        self.parity_bits = plan.codeword_bits - plan.data_bits
        super().__init__(plan)

    @cached_property
    def shares(self) -> XorNetwork:
        """This network gives a word's share of the remainder as the loop adds it. With look-ahead,
        it also gives the share of the last word, which differs."""
        gaps = range(self.plan.looks_ahead, -1, -1)
        return XorNetwork([form for gap in gaps for form in self._forms(gap)], LUT_INPUTS - 1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, width, early = self.plan, self.plan.width, self.early
        counter = Counter(m, plan.words, self.input.valid, name="word_number")

        def in_words(start: int, stop: int) -> Value:
            inside = [int(start <= i < stop) for i in range(plan.words)]
            name = f"from_word{start}_until{stop}"
            return delay(
                m,
                lookup(m, counter.index, inside, 1, name=name),
                MASK_LATENCY - 1,
                name=f"{name}_d1",
            )

        mask = lookup(m, counter.index, plan.masks(0, plan.message_bits), width)
        arrived = delay(m, self.input.data)
        # As a choice of zero, the mask is the register's reset, and takes no LUT.
        word = delay(m, Cat(Mux(kept, bit, 0) for kept, bit in zip(mask, arrived)))
        stepping = delay_flag(m, self.input.valid, MASK_LATENCY)
        ending = delay_flag(m, self.input.valid & counter.last, MASK_LATENCY)
        dividend, leaving = self._divide(m, word, stepping, ending, in_words)

        in_parity = in_words(self.data_words, plan.words)
        parity = delay(m, Mux(in_parity, dividend[early : early + width], 0), DIVISION_LATENCY)
        mixed = delay(m, in_words(self.data_words - 1, self.data_words))
        first_parity = delay(m, Mux(mixed, dividend[:early], 0)[:early])
        parts = [delay(m, word, DIVISION_LATENCY), parity, first_parity.shift_left(width - early)]
        if plan.looks_ahead:
            closing = delay(m, Mux(mixed, leaving, 0))
            parts = [delay(m, part, name="part") for part in parts]
            parts.append(self._last_share(m, closing, delay_flag(m, stepping, DIVISION_LATENCY)))
        codeword = delay(m, xor_all(parts), PARITY_LATENCY)
        m.d.comb += [
            self.output.data.eq(codeword),
            self.output.valid.eq(delay_flag(m, stepping, self.latency - MASK_LATENCY)),
            self.output.last.eq(delay_flag(m, ending, self.latency - MASK_LATENCY)),
        ]
        return m

    def _divide(
        self,
        m: Module,
        word: Value,
        stepping: Value,
        ending: Value,
        in_words: Callable[[int, int], Value],
    ) -> tuple[Value, Value]:
        """Return what is left to divide, and the shared terms of the next word to be divided."""
        plan, width, early = self.plan, self.plan.width, self.early
        overflow = Signal(len(self.shares.shared))  # As terms, so that their LUTs end the loop.
        rest = Signal(max(early, self.parity_bits - width))
        addends = rest, word.shift_left(early)
        dividend = wire(m, self.shares.sums(overflow, addends, slice(self.parity_bits)))
        front = dividend[:width]
        if self.data_words == plan.words:  # No word of parity alone has cleared the last remainder.
            front = wire(m, Cat(Mux(in_words(0, 1), 0, front[:early])[:early], front[early:]))
        if plan.looks_ahead:
            waiting = Signal(width, reset_less=True)
            with m.If(stepping):
                m.d.sync += waiting.eq(front)
            front = waiting
        leaving = wire(m, self.shares.terms(front))
        with m.If(stepping):
            m.d.sync += [overflow.eq(leaving), rest.eq(dividend[width:])]
        # Outside the enable, these join the reset, and take no LUT in the loop.
        with m.If(stepping & ~in_words(plan.looks_ahead, self.data_words)):
            m.d.sync += overflow.eq(0)
        with m.If(ending):
            m.d.sync += rest.eq(0)
        return dividend, leaving

    def _last_share(self, m: Module, terms: Value, stepping: Value) -> Value:
        """Return what the last word of data, given as `terms`, adds to itself and later words."""
        width, before = self.plan.width, self.plan.width - self.early
        share = Signal(max(width, before + self.parity_bits))
        placed = self.shares.sums(terms, outputs=slice(self.parity_bits, None)).shift_left(before)
        with m.If(stepping):
            m.d.sync += share.eq(placed ^ share[width:])
        return share[:width]

    def _forms(self, gap: int) -> list[int]:
        """Return the parity of one word and then `gap` words of zeros, as forms of that word."""
        bch, symbols = self.plan.bch, self.plan.symbols
        parities = [
            bch.encode([1 << bit] + [0] * ((1 + gap) * symbols - 1 - symbol))[-bch.parity :]
            for symbol in range(symbols)
            for bit in range(bch.symbol_bits)
        ]
        images = [from_symbols(parity, bch.alphabet) for parity in parities]
        return forms_of(images, self.parity_bits)
