"""From a core's Verilog to the fate of each mutant."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from rmhdl.flow.cosim.core import Ports
from rmhdl.progress import note, progress

from .equivalence import Equivalence
from .netlist import WHOLE_CORE, Mutant, Netlist
from .simulator import Recording

LONGER = 10
SAMPLED_CYCLES = 250


class Fate(StrEnum):
    CAUGHT = "caught"
    EQUIVALENT = "equivalent"
    """Proved to behave as the sound core."""
    MISSED = "missed"
    """Shown to differ from it: a gap in the stimulus."""
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Outcome:
    mutant: Mutant
    fate: Fate
    evidence: str


def mutate(
    core: Ports,
    verilog: str,
    mutants: int,
    blocks: int,
    seed: int,
    seconds: int,
    stages: Sequence[str] = (WHOLE_CORE,),
    longer: int = LONGER,
) -> list[Outcome]:
    """Co-simulate `blocks` blocks on so many `mutants` of each stage.

    Each survivor gets `longer` times the blocks, and then `seconds` of the solver.
    """
    with tempfile.TemporaryDirectory(prefix="rmhdl-") as scratch:
        netlist = Netlist(core.module, verilog, Path(scratch))
        drawn = netlist.draw(stages, mutants, seed)
        switchable = netlist.verilog(drawn)
        usual = Recording(core, switchable, blocks, seed)
        outcomes, survivors = _run(drawn, usual, Fate.CAUGHT, f"Mutants of {core.module}")
        if survivors and longer:
            more = Recording(core, switchable, longer * blocks, seed + 1)
            missed, survivors = _run(survivors, more, Fate.MISSED, "Survivors, for longer")
            outcomes += missed
        if survivors and seconds:
            note(f"Trying to prove {len(survivors)} equivalent")
            equivalence = Equivalence(netlist, survivors, usual.sample(SAMPLED_CYCLES))
            outcomes += [_decide(equivalence, mutant, seconds) for mutant in survivors]
        else:
            outcomes += [Outcome(mutant, Fate.UNDECIDED, "no proof tried") for mutant in survivors]
    return sorted(outcomes, key=lambda outcome: outcome.mutant.number)


def _run(
    mutants: Sequence[Mutant], recording: Recording, fate: Fate, title: str
) -> tuple[list[Outcome], list[Mutant]]:
    """Those that show a mismatch meet `fate`; the others survive."""
    outcomes, survivors = [], []
    with progress(title, len(mutants)) as advance:
        for mutant in mutants:
            if mismatch := recording.catches(mutant.number):
                evidence = f"{mismatch.signal} is wrong in cycle {mismatch.cycle:,}"
                outcomes.append(Outcome(mutant, fate, evidence))
            else:
                survivors.append(mutant)
            advance(1)
    return outcomes, survivors


def _decide(equivalence: Equivalence, mutant: Mutant, seconds: int) -> Outcome:
    answer = equivalence.decide(mutant, seconds)
    if answer.never:
        return Outcome(mutant, Fate.EQUIVALENT, "proved")
    if answer.output is not None:
        return Outcome(mutant, Fate.MISSED, f"the solver tells it apart in {answer.cycles} cycles")
    return Outcome(mutant, Fate.UNDECIDED, "no proof in time")


def score(outcomes: Sequence[Outcome]) -> float:
    """The share caught of those that change behaviour, at the least: the undecided may not."""
    fates = [outcome.fate for outcome in outcomes if outcome.fate != Fate.EQUIVALENT]
    return fates.count(Fate.CAUGHT) / max(1, len(fates))
