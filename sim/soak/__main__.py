"""This is the soak as a command, with the journal that lets it resume."""

import hashlib
import json
from pathlib import Path

import click

import rmhdl
from rmhdl.channel.workers import Workers, all_cores
from rmhdl.cli.common import print_table, seed_option
from rmhdl.cli.script import Script
from rmhdl.errors import InputError, OptionError, RmhdlError
from rmhdl.files.atomic import write_files
from rmhdl.flow.cosim.verilator import missing_tool
from rmhdl.progress import note

from . import runs

JOURNAL = "soak.json"
TOTALS = {"cycles": "cycles", "blocks": "blocks sent", "resets": "resets in mid-block"}


class Journal:
    """The journal has the totals of each run that passed, by its name. They count only for the
    source that they were run on."""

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

    def add(self, name: str, totals: dict[str, int]) -> None:
        self.passed[name] = totals
        text = json.dumps({"source": self._source, "passed": self.passed}, indent=1)
        write_files(self._path.parent, {JOURNAL: text + "\n"})


def _source_digest() -> str:
    paths = [*sorted(Path(rmhdl.__file__).parent.rglob("*")), Path(runs.__file__)]
    texts = (path.read_bytes() for path in paths if path.suffix in (".py", ".cpp"))
    return hashlib.sha256(b"\0".join(texts)).hexdigest()


@click.command(cls=Script, context_settings={"show_default": True})
@click.option("--sets", type=click.IntRange(1, 10_000), default=200, help="Option sets to draw.")
@click.option("--cycles", type=click.IntRange(1), default=10**9, help="The fewest cycles, in all.")
@seed_option
@click.option("--only", type=click.IntRange(1), metavar="N", help="Run just this one of the sets.")
@click.option("--workers", type=click.IntRange(1), default=all_cores(), help="Sets at once.")
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default="build/soak",
    metavar="DIR",
    help="Keep the journal here, and the waveform of each mismatch.",
)
def soak(sets: int, cycles: int, seed: int, only: int | None, workers: int, output: Path) -> None:
    """Co-simulate drawn codes, with stalls and resets. The same command again goes on from the
    last code that it finished, and tries again those that failed."""
    if only and only > sets:
        raise OptionError(f"--only {only} is past the {sets} sets")
    if missing := missing_tool():
        raise RmhdlError(f"a soak runs the Verilog. {missing}")
    output.mkdir(parents=True, exist_ok=True)
    journal, failures = Journal(output), []
    planned = dict(enumerate(runs.plan_runs(sets, cycles, seed), 1))
    if only:
        planned = {only: planned[only]}
    # Workers look only a few runs ahead, so runs that take about as long go side by side.
    by_length = sorted(planned.items(), key=lambda each: (each[1].code.inner.soft, each[1].cycles))
    due = {number: run for number, run in by_length if run.name not in journal.passed}
    tasks = [(run, output / f"set{number}") for number, run in due.items()]
    outcomes = Workers(workers).map(runs.play, tasks, len(tasks))
    for outcome, (number, run) in zip(outcomes, due.items()):
        note(f"Set {number} of {sets}: {run.name}")
        if isinstance(outcome, str):
            replay = f"--sets {sets} --cycles {cycles} --seed {seed} --only {number}"
            failures.append(f"{run.name}\n{outcome}\nreplay: python -m sim.soak {replay}")
            note(failures[-1])
        else:
            journal.add(run.name, {key: outcome[key] for key in TOTALS})
    passed = [journal.passed[run.name] for run in planned.values() if run.name in journal.passed]
    rows = [[label, f"{sum(each[key] for each in passed):,}"] for key, label in TOTALS.items()]
    print_table([["option sets that match", f"{len(passed):,} of {len(planned):,}"], *rows])
    if failures:
        raise RmhdlError("\n\n".join(["the Verilog and the models differ", *failures]))


if __name__ == "__main__":
    soak()
