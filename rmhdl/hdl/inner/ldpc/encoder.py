"""The LDPC encoder is systematic, so the parity follows the message."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import product
from operator import xor
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ....model.inner.ldpc.circulants import BANDS, bit_reversal
from ....model.symbols import ceil_div
from ....plan.depths import shift_latency
from ....plan.inner.ldpc import (
    ADDRESS_LATENCY,
    HIT_LATENCY,
    JOIN_LATENCY,
    MASK_LATENCY,
    SEAM_LATENCY,
    TERM_LATENCY,
    LdpcPlan,
)
from ...parts.counting import Counter
from ...parts.registers import delay, delay_flag, wire
from ...parts.stage import Link
from ...parts.tables import lookup
from ..interface import InnerEncoder
from .circuits import reorder
from .gatherer import Gatherer
from .shares import Share, share_of

Term = tuple[Value, Value]
"""A term says whether to add a word, and gives the word `TERM_LATENCY` cycles later."""


class LdpcEncoder(InnerEncoder):
    """The LDPC encoder appends the parity that makes the message's syndrome zero.

    It sums the message's part of the syndrome as it passes. Each column of the parity
    is the one before plus a row of those sums, so the parity is solved while it shifts out.

    Ports and throughput: an `InnerEncoder`'s. Latency: `plan.encoder_latency`.
    """

    def __init__(self, plan: LdpcPlan) -> None:
        self.plan = plan
        self.folds = plan.matrix.size // plan.encoder_parallel
        self.data_words = ceil_div(plan.data_bits, plan.width)
        self.early = self.data_words * plan.width - plan.data_bits
        """The last word of data holds this many bits of the parity."""
        super().__init__(plan)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, width, early = self.plan, self.plan.width, self.early
        counter = Counter(m, plan.words, self.input.valid)
        valid = delay_flag(m, self.input.valid, MASK_LATENCY)

        def in_words(start: int, stop: int, cycles: int) -> Value:
            flags = [int(start <= word < stop) for word in range(plan.words)]
            in_range = lookup(m, counter.index, flags, 1)
            return delay_flag(m, valid & in_range, cycles - MASK_LATENCY)

        mask = lookup(m, counter.index, plan.masks(0, plan.message_bits), width)
        word = wire(m, delay(m, self.input.data, MASK_LATENCY) & mask)
        m.submodules.gatherer = gatherer = Gatherer(plan.message_gathering)
        m.d.comb += [
            gatherer.input.data.eq(word),
            gatherer.input.valid.eq(in_words(0, self.data_words, MASK_LATENCY)),
            gatherer.input.last.eq(in_words(self.data_words - 1, self.data_words, MASK_LATENCY)),
        ]

        will_shift = in_words(self.data_words, plan.words, plan.sum_latency - TERM_LATENCY)
        will_end = in_words(plan.words - 1, plan.words, plan.sum_latency - TERM_LATENCY)
        shifting, ending = (
            delay_flag(m, will_shift, TERM_LATENCY),
            delay_flag(m, will_end, TERM_LATENCY),
        )
        terms = self._terms(m, self._shares(m, gatherer.output))
        parity = self._parity(m, terms, will_shift, will_end)

        padding = Const(plan.masks(0, plan.codeword_bits)[-1], width) ^ (1 << width) - 1
        later = Mux(shifting, parity[early:] & ~Mux(ending, padding, 0), 0)
        body = delay(m, delay(m, word, plan.sum_latency - MASK_LATENCY) | later, JOIN_LATENCY)
        mixed = in_words(self.data_words - 1, self.data_words, plan.sum_latency + JOIN_LATENCY)
        first_parity = Cat(Const(0, width - early), Mux(mixed, parity[:early], 0))
        codeword = delay(m, body | first_parity[:width], SEAM_LATENCY)
        last = self.input.valid & counter.last
        m.d.comb += [
            self.output.data.eq(codeword),
            self.output.valid.eq(delay_flag(m, valid, self.latency - MASK_LATENCY)),
            self.output.last.eq(delay_flag(m, last, self.latency)),
        ]
        return m

    def _shares(self, m: Module, gathered: Link) -> list[tuple[int, Share]]:
        """Return each band with each share that a gathered word has in it. Only a word that is
        wider than a circulant has more than one."""
        matrix, gathering = self.plan.matrix, self.plan.message_gathering
        lanes, fold_bits = self.plan.encoder_parallel, self.folds.bit_length() - 1
        pieces = gathering.width // lanes
        columns = matrix.columns[: matrix.message_columns]
        columns = [{}] * (-len(columns) % pieces) + columns
        total = len(columns) // pieces * self.folds

        # Words that lie wholly among the shortened bits never come.
        first = total - gathering.words
        index = Signal(range(total), init=first)
        with m.If(gathered.valid):
            m.d.sync += index.eq(Mux(gathered.last, first, index + 1))
        garbage = Const((1 << gathering.lead) - 1, gathering.width)
        leading = delay(m, index == first)
        word = delay(m, gathered.data)
        word = delay(m, word & ~Mux(leading, garbage, 0), ADDRESS_LATENCY - 1)
        valid = delay_flag(m, gathered.valid, ADDRESS_LATENCY + shift_latency(lanes))

        shares, place = [], (index[fold_bits:], index[:fold_bits][::-1])
        for piece in range(pieces):
            bits = reorder(word[piece * lanes :][:lanes], lanes)
            for band in range(BANDS):
                share = share_of(m, matrix, band, columns[piece::pieces], place, bits)
                shares.append((band, replace(share, present=valid & share.present)))
        return shares

    def _terms(self, m: Module, shares: Sequence[tuple[int, Share]]) -> list[list[Term]]:
        """Return what to add to each word of the sums, `HIT_LATENCY` cycles after the shares.

        Column j of the sums is parity column j less column j - 1. That is a row of checks, and in
        two places also the total of all rows.
        """
        matrix, lanes, folds = self.plan.matrix, self.plan.encoder_parallel, self.folds
        words = [delay(m, share.word, HIT_LATENCY, name="share") for _, share in shares]
        totals = []
        for fold in range(folds):
            chosen = [
                delay_flag(m, share.present & (share.fold == fold), HIT_LATENCY)
                for _, share in shares
            ]
            totals.append(delay(m, _sum(zip(chosen, words)), TERM_LATENCY, name="total"))
        total = [word[lane] for lane in range(lanes) for word in totals]
        totalled = delay_flag(m, Cat(share.present for _, share in shares).any(), HIT_LATENCY)
        with_total = {0: [total[-1], *total[:-1]], matrix.middle_row + 1: total}
        words = [reorder(delay(m, word, TERM_LATENCY), lanes) for word in words]

        def terms(column: int, fold: int) -> Iterator[Term]:
            if column in with_total:
                yield totalled, reorder(Cat(with_total[column][fold::folds]), lanes)
            for (band, share), word in zip(shares, words):
                if column - 1 in matrix.bands[band]:
                    row = matrix.bands[band].index(column - 1)
                    belongs = share.present & (share.row == row) & (share.fold == fold)
                    hit = delay_flag(m, belongs, HIT_LATENCY)
                    yield hit, word

        places = product(range(matrix.rows), bit_reversal(folds))
        return [list(terms(column, fold)) for column, fold in places]

    def _parity(
        self, m: Module, terms: Sequence[Sequence[Term]], will_shift: Value, will_end: Value
    ) -> Value:
        """Return the parity's `early` bits once the message has passed, and the word after them,
        which moves on after `will_shift`. A bit that leaves is added to the next column."""
        width, early = self.plan.width, self.early
        size, lanes = self.plan.matrix.size, self.plan.encoder_parallel
        sums = [Signal(lanes, name=f"sums{at}", reset_less=True) for at in range(len(terms))]
        stored = wire(m, Cat(sums))
        window = Cat(stored, Const(0, early + width))[: early + width]
        parity = wire(m, reduce(xor, (window << at for at in range(0, len(window), size))))
        parity = parity[: early + width]
        carried = stored ^ parity.shift_left(size)
        shifted = wire(m, Cat(Const(0, early), carried[early + width :], Const(0, width)))

        # These flags reach every bit, so each comes straight from a register.
        shifting, clearing = (
            delay_flag(m, will_shift, TERM_LATENCY),
            delay_flag(m, will_end, TERM_LATENCY, init=1),
        )
        for at, (register, some) in enumerate(zip(sums, terms)):
            changing = delay_flag(m, Cat(will_shift, *(hit for hit, _ in some)).any(), TERM_LATENCY)
            added = (
                _sum((delay_flag(m, hit, TERM_LATENCY), word) for hit, word in some)
                if some[1:]
                else some[0][1]
            )
            with m.If(clearing):
                m.d.sync += register.eq(0)
            with m.Elif(changing):
                m.d.sync += register.eq(
                    Mux(shifting, shifted[at * lanes :][:lanes], register ^ added)
                )
        return parity


def _sum(words: Iterable[tuple[Value, Value]]) -> Value:
    return reduce(xor, (Mux(wanted, word, 0) for wanted, word in words))
