"""These functions do the work of the commands `ber` and `choose`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from ..arguments import MAX_SEED, FileName, file_name, one_of, whole_number
from ..codes.factory import code_for, options_for
from ..errors import OptionError
from ..files.atomic import replacing
from ..files.config import config_text, given_settings
from ..files.outputs import check_outputs
from ..model.code import Code, require_code
from ..model.inner.bases import with_file
from ..model.options import Options
from ..progress import silence
from .ber.best_targets import by_scheme, with_other_views
from .ber.floor import TRIAL_LIMITS, TRIALS, require_floor, with_floors
from .ber.llr_fit import fitted, require_llr_table
from .ber.plot import check_plot_name, draw, keeping, write_plot
from .ber.report import rate_documents, sweep_title
from .ber.schemes import DEFAULT_SCHEMES, PAGE_SCHEMES, SCHEMES, STARTS, ReadPolicy
from .ber.sweep import Point, Row, counted, points_of
from .choose.choice import Search, hardest
from .choose.findings import FLOOR_TRIALS
from .choose.report import choice_document, choice_title, wrapped
from .flags import MAX_BLOCKS, items, split_flags, workers_for
from .models.interface import Channel
from .models.kendall import around_radius
from .results import Choice, ErrorRate
from .units import parse_age, parse_sense_time
from .workers import Workers

SWEEP_BLOCKS = 10_000
CHECK_BLOCKS = 2000
TARGET = 1e-12
MAX_LUTS = 10**9


def error_rates(
    code: Code,
    *,
    schemes: str | Iterable[str] | None = None,
    fixed_age: float | str | None = None,
    start: str | None = None,
    sense_time: float | str | None = None,
    blocks: float = SWEEP_BLOCKS,
    fit_llrs: bool = False,
    floor: bool = False,
    floor_trials: float | None = None,
    seed: int = 1,
    plot: FileName | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **flags: Any,
) -> list[ErrorRate]:
    """Simulate a code on a channel, as `rmhdl ber` does: a row for each point and scheme.

    `flags` describe the channel: `channel`, `swaps`, `noise`, `shift`, `gain`, `cycles`, `age`,
    `table` and so on. A list for one of them makes a sweep. Any that is a code's option changes
    that option of `code`. With `floor`, the rows of an LDPC code also have its error floor.
    With `fit_llrs`, its `rank` rows are counted with an `llr_table` that is fitted at each point.
    """
    require_code(code)
    channel, changes = split_flags(flags)
    if changes:
        code = code_for(options_for(vars(code.options) | changes))
    blocks, seed = _blocks_and_seed(blocks, seed)
    if floor_trials is not None and not floor:
        raise OptionError("--floor-trials needs --floor")
    trials = _floor_trials(floor_trials, TRIALS)
    pool = workers_for(workers, scheduler, code.options.base)
    if plot := file_name("plot", plot):
        check_plot_name(plot)
        check_outputs({"plot": plot, "table": channel.table, "base": code.options.base})
    with silence(unless=progress):
        points = channel.points(default_swaps=around_radius(code))
        if schemes is None and code.options.page_map:
            schemes = PAGE_SCHEMES
        policy = _policy(points[0], schemes, fixed_age, start, sense_time)
        if floor:
            require_floor(code, points[0])
        rows = _sweep(points_of(code, points, policy), fit_llrs, blocks, seed, pool)
        if floor:
            # A floor depends on the table of LLRs, so each fitted code has an estimate of its own.
            groups = groupby(rows, lambda row: row.code if isinstance(row.code, Code) else code)
            rows = [
                row
                for own, some in groups
                for row in with_floors(list(some), own, policy, trials, seed, pool)
            ]
        documents = rate_documents(rows, code, policy, floor)
        if plot:
            with keeping(documents, plot):
                write_plot(draw(rows, code, sweep_title(code, documents), policy), plot)
    return documents


def choose(
    *,
    target: float = TARGET,
    max_luts: float | None = None,
    fixed_age: float | str | None = None,
    start: str | None = None,
    sense_time: float | str | None = None,
    config: FileName | None = None,
    output: FileName | None = None,
    blocks: float = CHECK_BLOCKS,
    floor_trials: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **flags: Any,
) -> Choice:
    """List the codes that meet a failure rate on a channel, as `rmhdl choose` does.

    `flags` are one point of a channel, as for `error_rates`, and any options of the code that are
    to be kept. With `targets="best"`, `age` may be a list, whose hardest age is reported.
    If no rank code meets the target, `codes` is empty and `output` is not written.
    """
    channel, settings = split_flags(flags)
    config, output = file_name("config", config), file_name("output", output)
    settings = given_settings(config) | settings
    base = settings.get("base", Options.base.default)
    check_outputs({"output": output, "config": config, "table": channel.table, "base": base})
    if output and not isinstance(base, str):
        raise OptionError("a config cannot hold an inner code of your own")
    blocks, seed = _blocks_and_seed(blocks, seed)
    max_luts = None if max_luts is None else whole_number("max_luts", max_luts, 1, MAX_LUTS)
    trials = _floor_trials(floor_trials, FLOOR_TRIALS)
    pool = workers_for(workers, scheduler, base)
    with silence(unless=progress):
        points = channel.points_to_choose_for()
        policy = _policy(points[0], None, fixed_age, start, sense_time)
        searches = [Search(settings, at, target, seed, policy, max_luts, trials) for at in points]
        search, outcome = hardest(searches, blocks, pool)
    document = choice_document(search, outcome)
    if len(points) > 1:
        document["notes"].insert(
            0, f"This is the hardest of the {len(points)} ages. The targets were placed for all."
        )
    if output and outcome.codes:
        comments = [f"{choice_title(document)}.", *document["notes"]]
        _write_config(output, outcome.codes[0].code.options, comments)
    return document


def _sweep(points: list[Point], fit_llrs: bool, blocks: int, seed: int, pool: Workers) -> list[Row]:
    if fit_llrs:
        require_llr_table(points[0])
    points = [part for point in points for part in by_scheme(point, seed)]
    if fit_llrs:
        points = [fitted(point, seed) for point in points]
    return with_other_views(counted(points, blocks, seed, pool), points, blocks, seed, pool)


def _blocks_and_seed(blocks: float, seed: int) -> tuple[int, int]:
    return whole_number("blocks", blocks, 1, MAX_BLOCKS), whole_number("seed", seed, 0, MAX_SEED)


def _floor_trials(given: float | None, default: int) -> int:
    return default if given is None else whole_number("floor_trials", given, *TRIAL_LIMITS)


def _policy(
    channel: Channel,
    schemes: str | Iterable[str] | None,
    fixed_age: float | str | None,
    start: str | None,
    sense_time: float | str | None,
) -> ReadPolicy:
    named = [] if schemes is None else [one_of("schemes", item, SCHEMES) for item in items(schemes)]
    if schemes is not None and not named:
        raise OptionError("--schemes is an empty list")
    start = None if start is None else one_of("start", start, STARTS)
    seconds = None if sense_time is None else parse_sense_time(str(sense_time))
    policy = ReadPolicy(tuple(dict.fromkeys(named)) or DEFAULT_SCHEMES, None, start, seconds)
    if not channel.analog and named and "rank" not in named:
        raise OptionError(f"--channel {channel.name} has no charges, so its one scheme is rank")
    if fixed_age is None:
        return policy
    if not channel.analog or "age" not in channel.parameters():
        raise OptionError(f"--fixed-age does not apply to --channel {channel.name}: it has no age")
    try:
        age = channel.analog.at_age(parse_age(str(fixed_age))).parameters()["age"]
    except OptionError as error:
        raise OptionError(str(error).replace("--age", "--fixed-age")) from None
    return replace(policy, fixed_age=age)


def _write_config(path: Path, options: Options, comments: Sequence[str]) -> None:
    # A config's paths count from the config, not from here.
    options = options.changed(base=with_file(options.base, Path.resolve))
    with replacing(path) as scratch:
        scratch.write_bytes(f"{wrapped(comments, indent='# ')}\n{config_text(options)}".encode())
