"""A run is one code's part of a soak: the stimulus of `rmhdl cosim`, with each block sent again."""

import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rmhdl.arguments import MAX_SEED
from rmhdl.cli.cosim import replay_command
from rmhdl.codes.registry import CONSTRUCTIONS
from rmhdl.flow.cosim.core import Core
from rmhdl.flow.cosim.kinds import KINDS, BlockKind
from rmhdl.flow.cosim.run import FEWEST_BLOCKS, default_blocks
from rmhdl.flow.cosim.schedule import Burst
from rmhdl.flow.cosim.session import Session
from rmhdl.flow.cosim.stimulus import TRAFFIC, random_bursts, with_traffic
from rmhdl.flow.cosim.waveform import Waveform
from rmhdl.model.code import Code
from rmhdl.model.symbols import ceil_div
from rmhdl.plan.plan import ROLES
from rmhdl.plan.roles import cycles_per_block, roles_of
from rmhdl.progress import silence

from ..sampled_options import sampled_code

SPECIAL_SHARE = 0.1
"""This share of the draws has no inner code, and as large a one asks for LDPC."""
SENDS = 2 * len(TRAFFIC)
"""The golden model takes longer over a block than all else, so each block is sent this often."""
QUICK_SHARE = 0.1
"""This share of the codes, which simulate the fastest, gets nearly all the cycles."""
OVERHEAD_CELLS = 100
"""Apart from its cells, a block costs as much time to send as this many more."""


@dataclass(frozen=True)
class Run:
    code: Code
    seed: int
    cycles: int = 0
    """The encoder and the decoder each go on for at least this many cycles."""

    @property
    def name(self) -> str:
        flags = replay_command(self.code).removeprefix("rmhdl cosim").strip()
        return f"{flags} (seed {self.seed}, {self.cycles:,} cycles)"


def plan_runs(sets: int, cycles: int, seed: int) -> list[Run]:
    """Draw different codes, and share the cycles out among the quickest."""
    rng, runs = random.Random(seed), dict[str, Run]()
    while len(runs) < sets:
        code = _draw(rng)
        runs[replay_command(code)] = Run(code, rng.randint(0, MAX_SEED))
    by_speed = sorted(runs, key=lambda key: -_quickness(runs[key].code))
    quick = by_speed[: max(1, round(QUICK_SHARE * sets))]
    each = ceil_div(cycles, len(quick) * len(ROLES))
    return [replace(run, cycles=each * (key in quick)) for key, run in runs.items()]


def _draw(rng: random.Random) -> Code:
    kind, seed = rng.random(), rng.randint(0, MAX_SEED)
    if kind < SPECIAL_SHARE:
        return sampled_code(seed, uncoded=True, broad=True)
    if kind < 2 * SPECIAL_SHARE:
        names = list(CONSTRUCTIONS)
        seed += names.index(rng.choice(["gray", "balanced"])) - seed % len(names)
        return sampled_code(seed, iterative=True, broad=True)
    return sampled_code(seed, broad=True)


def _quickness(code: Code) -> float:
    if code.inner.soft:  # Its models iterate, and are the slowest of all.
        return 0
    cycles = min(cycles_per_block(code, role) for role in ROLES)
    return cycles / (code.cells_per_block + OVERHEAD_CELLS)


def play(task: tuple[Run, Path]) -> Counter[str] | str:
    """Return the totals of all the code's cores, or describe a mismatch. Its waveform is then in
    the task's directory."""
    run, directory = task
    code = run.code
    fewest = max(default_blocks(code) // 10, FEWEST_BLOCKS)
    blocks = max(fewest, *(run.cycles // (SENDS * cycles_per_block(code, x)) for x in ROLES))
    kinds = [KINDS[role](code) for role in roles_of(code)]
    cores = {core.role: core for kind in kinds for core in (*kind.partners, kind.ports)}

    def each_core(waveform: Waveform | None) -> None:
        for kind in kinds:
            if not isinstance(kind, BlockKind):
                kind.play(session, fewest, run.seed, waveform)
                continue
            role = kind.ports.role
            cycles = run.cycles if role in ROLES else 0
            bursts = resent_bursts(kind.ports, blocks if cycles else fewest, run.seed)
            for _ in session.play(kind.ports, bursts, run.seed, waveform):
                counts = session.report.cores[role]
                if counts["cycles"] >= cycles and counts["blocks"] >= SENDS * fewest:
                    break

    with silence():
        session = Session([*cores.values()], SENDS * blocks, None)
        report = session.report_on(each_core, None, directory)
    if report.mismatch:
        return f"{report.mismatch}\nwaveform: {report.waveform}"
    return sum(report.cores.values(), Counter[str]())


def resent_bursts(core: Core, blocks: int, seed: int) -> Iterator[Burst]:
    """Send the blocks of each burst `SENDS` times, in new orders and with new stalls and resets."""
    rng = np.random.default_rng([seed, core.decodes, SENDS])
    for burst in random_bursts(core, blocks, seed):
        answers = [core.answer(block, burst.erased_below) for block in burst.blocks]
        for send in range(SENDS):
            order = rng.permutation(len(answers)).tolist()
            shuffled = [burst.blocks[at] for at in order]
            traffic = TRAFFIC[send % len(TRAFFIC)]
            again = with_traffic(core, traffic, shuffled, burst.erased_below, rng)
            yield replace(again, answers=[answers[at] for at in order])
