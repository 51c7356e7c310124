"""A soak gives `rmhdl cosim` many cycles over many drawn codes, and can be taken up again."""

import hashlib
import json
import random
from collections import Counter
from dataclasses import dataclass
from math import ceil
from pathlib import Path

import click

import rmhdl
from rmhdl.arguments import MAX_COSIM_BLOCKS, MAX_SEED
from rmhdl.cli.common import print_table, seed_option
from rmhdl.cli.cosim import replay_command
from rmhdl.cli.script import Script
from rmhdl.codes.registry import CONSTRUCTIONS
from rmhdl.errors import InputError, RmhdlError
from rmhdl.files.atomic import write_files
from rmhdl.flow.cosim.run import FEWEST_BLOCKS, run_cores
from rmhdl.flow.cosim.verilator import missing_tool
from rmhdl.model.code import Code
from rmhdl.plan.plan import ROLES
from rmhdl.plan.roles import clean_cycles_per_block, cycles_per_block, roles_of
from rmhdl.progress import note

from .sampled_options import sampled_code

JOURNAL = "soak.json"
SPECIAL_SHARE = 0.1
"""This share of the draws has no inner code, and as large a one asks for LDPC."""
SLOWDOWN = 10
"""The models take roughly this much longer over a cell if they iterate, or play a memory."""
TOTALS = {"cycles": "cycles", "blocks": "blocks", "resets": "resets in mid-block"}


@dataclass(frozen=True)
class Run:
    code: Code
    blocks: int
    seed: int

    @property
    def command(self) -> str:
        return replay_command(self.code, blocks=self.blocks, seed=self.seed)


def plan_runs(sets: int, cycles: int, seed: int) -> list[Run]:
    """Draw different codes, and share the cycles out. The models' time goes with the cells, so each
    code gets about as many of those. Stalls come on top of the cycles that are planned."""
    rng, codes = random.Random(seed), {}
    while len(codes) < sets:
        code = _draw(rng)
        codes[replay_command(code)] = code
    shares = [(code, 1 / _effort(code)) for code in codes.values()]
    scale = cycles / sum(share * _fewest_cycles(code) for code, share in shares)
    return [
        Run(code, min(max(ceil(scale * share), FEWEST_BLOCKS), MAX_COSIM_BLOCKS), _seed(rng))
        for code, share in shares
    ]


def _seed(rng: random.Random) -> int:
    return rng.randint(0, MAX_SEED)


def _draw(rng: random.Random) -> Code:
    kind, seed = rng.random(), _seed(rng)
    if kind < SPECIAL_SHARE:
        return sampled_code(seed, uncoded=True, broad=True)
    if kind < 2 * SPECIAL_SHARE:
        names = list(CONSTRUCTIONS)
        seed += names.index(rng.choice(["gray", "balanced"])) - seed % len(names)
        return sampled_code(seed, iterative=True, broad=True)
    return sampled_code(seed, broad=True)


def _effort(code: Code) -> int:
    is_slow = code.t is None or len(roles_of(code)) > len(ROLES)
    return code.cells_per_block * (SLOWDOWN if is_slow else 1)


def _fewest_cycles(code: Code) -> int:
    return sum(clean_cycles_per_block(code, x) or cycles_per_block(code, x) for x in ROLES)


class Journal:
    """The journal has the totals of each run that passed, by its command. They count only for the
    source of rmhdl that they were run on."""

    def __init__(self, directory: Path) -> None:
        self._path, self._source = directory / JOURNAL, _source_digest()
        self.passed: dict[str, dict[str, int]] = {}
        if not self._path.exists():
            return
        try:
            stored = json.loads(self._path.read_bytes())
            source, self.passed = stored["source"], dict(stored["passed"])
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self._path} is no journal of a soak") from None
        if source != self._source:
            raise InputError(
                f"rmhdl has changed since {self._path} was written; remove that file, or give "
                "another --output, to start again"
            )

    def add(self, command: str, totals: dict[str, int]) -> None:
        self.passed[command] = totals
        text = json.dumps({"source": self._source, "passed": self.passed}, indent=1)
        write_files(self._path.parent, {JOURNAL: text + "\n"})


def _source_digest() -> str:
    paths = sorted(Path(rmhdl.__file__).parent.rglob("*"))
    texts = (path.read_bytes() for path in paths if path.suffix in (".py", ".cpp"))
    return hashlib.sha256(b"\0".join(texts)).hexdigest()


@click.command(cls=Script, context_settings={"show_default": True})
@click.option("--sets", type=click.IntRange(1, 10_000), default=200, help="Option sets to draw.")
@click.option("--cycles", type=click.IntRange(1), default=10**9, help="Cycles to plan, in all.")
@seed_option
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default="build/soak",
    metavar="DIR",
    help="Keep the journal here, and the waveform of each core's last mismatch.",
)
def soak(sets: int, cycles: int, seed: int, output: Path) -> None:
    """Co-simulate drawn codes, with stalls and resets. The same command again goes on from the
    last code that it finished, and tries again those that failed."""
    if missing := missing_tool():
        raise RmhdlError(f"a soak runs the Verilog. {missing}")
    output.mkdir(parents=True, exist_ok=True)
    journal, runs, failures = Journal(output), plan_runs(sets, cycles, seed), []
    for number, run in enumerate(runs, 1):
        if run.command in journal.passed:
            continue
        note(f"Set {number} of {sets}: {run.command}")
        report = run_cores(run.code, run.blocks, run.seed, directory=output)
        if report.mismatch:
            failures.append(f"{report.mismatch}\nreplay: {run.command}")
            note(failures[-1])
        else:
            totals = sum(report.cores.values(), Counter())
            journal.add(run.command, {key: totals[key] for key in TOTALS})
    passed = [journal.passed[run.command] for run in runs if run.command in journal.passed]
    rows = [[label, f"{sum(each[key] for each in passed):,}"] for key, label in TOTALS.items()]
    print_table([["option sets that match", f"{len(passed):,} of {sets:,}"], *rows])
    if failures:
        raise RmhdlError("\n\n".join(["the Verilog and the models differ", *failures]))


if __name__ == "__main__":
    soak()
