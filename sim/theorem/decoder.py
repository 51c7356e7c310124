"""These steps take a block's charges through the decoder, to its message."""

from itertools import pairwise

from rmhdl.model.code import STATUS_OFFSETS
from rmhdl.model.constructions.gray import GrayCode
from rmhdl.plan.inner.bch import LOAD_LATENCY, BchPlan
from rmhdl.plan.inversions import InversionPlan

from .circuit import ACCEPTED, DELIVERED, Tap
from .claim import Beat, Claim, Step
from .formula import Word, constant, in_beats
from .patterns import count_patterns
from .words import codeword

ENTRIES, WORDS = "quantizer.input_data", "inner_decoder.input_data"
SYNDROMES, CORRECTOR = "inner_decoder.solver.input_data", "inner_decoder.corrector"
ERRORS, ROOTS = f"{CORRECTOR}.errors", f"{CORRECTOR}.roots"
WEIGHT, HOPELESS = f"{CORRECTOR}.solution_data_errors", f"{CORRECTOR}.solution_data_hopeless"


class DecoderSteps:
    def __init__(self, code: GrayCode, plan: InversionPlan) -> None:
        assert isinstance(plan.inner, BchPlan)
        self._code, self._plan, self._bch = code, plan, plan.inner
        self._spare = -code.inner.length % plan.inner.width

    def taps(self) -> list[Tap]:
        bch, cells, beats = self._bch, self._code.cells_per_block, self._plan.decoder.out_beats
        solved, searched = f"{CORRECTOR}.solution_valid", LOAD_LATENCY + bch.search_latency
        inner = {ENTRIES: cells, WORDS: bch.words, SYNDROMES: bch.syndrome_rows}
        return [
            Tap("s_axis_tdata", ACCEPTED, cells),
            *(Tap(port, port.replace("_data", "_valid"), count) for port, count in inner.items()),
            *(Tap(port, solved, 1) for port in (WEIGHT, HOPELESS)),
            *(Tap(port, solved, 1, searched, bch.words) for port in (ERRORS, ROOTS)),
            *(Tap(f"m_axis_{port}", DELIVERED, beats) for port in ("tdata", "tlast", "tuser")),
        ]

    def steps(self) -> list[Step]:
        length, t = self._code.inner.length, self._bch.bch.t
        return [
            Step("ranker", "a cell's entry counts the earlier, lower charges", [self._ranking]),
            Step("quantizer", "each entry becomes its bits of the word", [self._quantizing]),
            Step("syndromes", "they depend on the errors, not on the codeword", [self._syndromes]),
            Step(
                "solver and search",
                f"they find each of the {count_patterns(length, t):,} patterns of up to {t} "
                f"errors in {length} bits",
                [self._solving],
            ),
            Step(
                "corrector and exit",
                "the errors that were found are taken off, and the message leaves with their count",
                [self._correcting],
                "erased_below is 0. A block whose charges are all equal is flagged as stuck",
            ),
        ]

    def _ranking(self, claim: Claim) -> None:
        code, entries = self._code, []
        for group in code.in_groups(self._give_charges(claim)):
            for cell, charge in enumerate(group):
                lower = [claim.below(earlier, charge) for earlier in group[:cell]]
                claim.landmarks += lower
                entries.append(claim.count(lower, self._plan.ranks.entry_bits))
        claim.expect(ENTRIES, entries)

    def _quantizing(self, claim: Claim) -> None:
        code, word, entries = self._code, [], []
        for cell in list(range(code.cells)) * code.groups:
            entries.append(entry := claim.variables(cell.bit_length()))
            table = [code.cell_map.value(cell, x) for x in range(1 << len(entry))]
            word += claim.look_up(entry, table, code.cell_symbols[cell])[::-1]
        claim.give(ENTRIES, entries)
        claim.show("entries", entries)
        claim.expect(WORDS, self._words(word))

    def _syndromes(self, claim: Claim) -> None:
        _, errors = self._give_read_word(claim)
        of_read_word = claim.made(SYNDROMES)
        claim.give(WORDS, self._words(errors))
        for index, rows in enumerate(zip(of_read_word, claim.made(SYNDROMES))):
            claim.beats.append(Beat(f"beat {index} of {SYNDROMES}", *rows))

    def _solving(self, claim: Claim) -> None:
        claim.errors = errors = claim.variables(self._code.inner.length)
        claim.show_places("errors in bits", errors)
        claim.give(WORDS, self._words(errors))
        claim.give(SYNDROMES, claim.made(SYNDROMES))
        for port in (ERRORS, ROOTS):
            claim.expect(port, self._words(errors), self._spare)
        claim.expect(WEIGHT, [claim.count(errors, self._bch.count_bits)])
        claim.expect(HOPELESS, [[0]])

    def _correcting(self, claim: Claim) -> None:
        code = self._code
        message, errors = self._give_read_word(claim)
        for port in (ERRORS, ROOTS):  # The search goes on past the word's end.
            claim.give(port, self._words(errors + claim.variables(self._spare)))
        weight = claim.count(errors, self._bch.count_bits)
        claim.give(WEIGHT, [weight])
        claim.give(HOPELESS, [[0]])

        groups = code.in_groups(self._give_charges(claim, "charges, for the stuck check alone"))
        claim.landmarks = ties = [claim.equal(*pair) for x in groups for pair in pairwise(x)]
        stuck = claim.any(tie ^ 1 for tie in ties) ^ 1
        counted = constant(0, STATUS_OFFSETS["corrected"]) + weight
        flagged = constant(1 << STATUS_OFFSETS["uncorrectable"], len(counted))

        beats = in_beats(message, self._plan.data_width)
        before = [[0]] * (len(beats) - 1)
        claim.expect("m_axis_tdata", beats, unless=stuck)
        claim.expect("m_axis_tlast", [*before, [1]])
        claim.expect("m_axis_tuser", [*before, claim.choose(stuck, flagged, counted)])

    def _give_charges(self, claim: Claim, name: str = "charges") -> list[Word]:
        """The diagram of a comparison is small if the charges' like bits are neighbours."""
        planes = [
            claim.variables(self._code.cells_per_block) for _ in range(self._code.charge_bits)
        ]
        charges = [list(charge) for charge in zip(*planes)]
        spare = claim.width("s_axis_tdata") - self._code.charge_bits
        claim.give("s_axis_tdata", [charge + claim.variables(spare) for charge in charges])
        claim.show(name, charges)
        return charges

    def _give_read_word(self, claim: Claim) -> tuple[Word, Word]:
        """The inner decoder gets any message's codeword, with any errors. Return those two."""
        code = self._code
        message, errors = claim.variables(code.message_bits), claim.variables(code.inner.length)
        claim.show("message", in_beats(message, self._plan.data_width))
        claim.show_places("errors in bits", errors)
        read = [claim.differ(*bits) for bits in zip(codeword(claim, code, message), errors)]
        claim.give(WORDS, self._words(read))
        return message, errors

    def _words(self, bits: Word) -> list[Word]:
        return in_beats(bits, self._bch.width)
