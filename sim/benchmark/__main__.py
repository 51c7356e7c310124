"""The benchmark's command line."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from fnmatch import fnmatch
from pathlib import Path

import click

from rmhdl.arguments import MAX_SEED
from rmhdl.cli.script import Script
from rmhdl.errors import OptionError, RmhdlError
from rmhdl.files.atomic import write_files
from rmhdl.progress import note, progress
from rmhdl.text import read_lines

from . import results
from .designs import Row
from .rows import ROWS
from .tables import fill_markers, readme_sections, sections

DOCS = Path(__file__).parents[2] / "docs"
RESULTS, PAGE, PLOT = "benchmark.json", "performance.md", "images/throughput-area.png"
README = DOCS.parent / "README.md"


@click.command(cls=Script)
@click.option(
    "--only",
    "patterns",
    metavar="PATTERN",
    multiple=True,
    help="Run just the rows whose name holds this; * and ? are wildcards. May be repeated: "
    "rows run in that order.",
)
@click.option("--seeds", default="1,2,3", show_default=True, help="Seeds of place and route.")
@click.option("--no-route", is_flag=True, help="Measure the area alone, and keep the clock rates.")
@click.option("--jobs", type=click.IntRange(1), default=2, show_default=True, help="Rows at once.")
@click.option("--list", "only_list", is_flag=True, help="Print the rows' names, and stop.")
@click.option("--stored", is_flag=True, help="Run nothing; use the stored results.")
@click.option(
    "--write-docs",
    is_flag=True,
    help=f"Rewrite the tables of {PAGE} and the plot, and in the checkout those of the README.",
)
@click.option(
    "--docs",
    type=click.Path(file_okay=False, path_type=Path),
    default=DOCS,
    help=f"Directory of {RESULTS} and {PAGE}.  [default: the checkout's docs]",
)
def benchmark(
    patterns: Sequence[str],
    seeds: str,
    no_route: bool,
    jobs: int,
    only_list: bool,
    stored: bool,
    write_docs: bool,
    docs: Path,
) -> None:
    """Place and route the cores for an ECP5, and print their figures beside the baselines."""
    rows, seed_list = _select(patterns), [] if no_route else _parse_seeds(seeds)
    if only_list:
        click.echo("\n".join(row.name for row in rows))
        return
    before = results.load(docs / RESULTS)
    if write_docs:
        _pages(docs, before)  # A page without its markers is refused before the long part.
    failed = [] if stored else _run(rows, seed_list, jobs, before, docs / RESULTS)

    known = results.load(docs / RESULTS)
    texts = sections(known, markdown=False)
    shown = (
        texts[name] for name in ("lanes", "cores", "headlines", "noise", "nand", "inner", "method")
    )
    click.echo("\n\n".join(filter(None, shown)))
    if failed:
        raise RmhdlError(f"no new figures for {', '.join(failed)}")
    if write_docs:
        from .plot import draw

        draw(known, docs / PLOT)
        for path, text in _pages(docs, known).items():
            write_files(path.parent, {path.name: text})


def _select(patterns: Sequence[str]) -> list[Row]:
    def matching(pattern: str) -> list[Row]:
        if rows := [row for row in ROWS if fnmatch(row.name, f"*{pattern}*")]:
            return rows
        raise OptionError(f"no row matches {pattern!r}; --list names them")

    chosen = {row.name: row for pattern in patterns or [""] for row in matching(pattern)}
    return list(chosen.values())


def _parse_seeds(text: str) -> list[int]:
    seeds = [seed.strip() for seed in text.split(",")]
    if not all(seed.isdecimal() and int(seed) <= MAX_SEED for seed in seeds):
        raise OptionError(f"--seeds must be whole numbers below 2^31, as in 1,2,3, not {text!r}")
    return sorted(set(map(int, seeds)))


def _pages(docs: Path, known: results.Results) -> dict[Path, str]:
    tables = {docs / PAGE: sections(known, markdown=True)}
    if docs.resolve() == DOCS.resolve():
        tables[README] = readme_sections(known)
    return {path: fill_markers("".join(read_lines(path)), texts) for path, texts in tables.items()}


def _run(
    rows: Sequence[Row], seeds: Sequence[int], jobs: int, before: results.Results, path: Path
) -> list[str]:
    """Store each row as soon as it is done. Returns the names of those that failed."""
    failed = []
    pool = ThreadPoolExecutor(jobs)
    try:
        with progress("Rows", len(rows)) as advance:
            names = {
                pool.submit(row.measure, seeds, before.get(row.name)): row.name for row in rows
            }
            for job in as_completed(names):
                try:
                    result = job.result()
                except RmhdlError as error:
                    failed.append(names[job])
                    note(f"{names[job]}: {error}")
                else:
                    results.store(path, names[job], result)
                    note(f"{names[job]}: {result.luts:,} LUT4, {result.mhz:.0f} MHz")
                advance(1)
    finally:
        pool.shutdown(cancel_futures=True)
    return failed


if __name__ == "__main__":
    benchmark()
