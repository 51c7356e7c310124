"""A flag that cannot change what a command gives gets a warning.

A config's keys get none, since one config is meant to serve every command.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import click
from click.core import ParameterSource

from ..codes.factory import options_for, try_code
from ..errors import RmhdlError
from ..model.code import Code
from ..model.options import OPTIONS, Scope
from ..plan.factory import has_cores
from ..progress import note

Values = Mapping[str, Any]
"""These are a command's parameters and the code's settings, by name. None was not given."""
Rules = Iterator[tuple[Sequence[str], str]]
"""A rule is some parameters that have no effect on this run, and the reason."""

CORES = [*(key for key, option in OPTIONS.items() if option.scope is Scope.CORES), "sense_lanes"]
SEARCH = ["senses", "sense_step", "sense_spread"]
PAGES = ["page_map", "rounds", "page_blocks"]
SOFT_DECODING = ["iterations", "llr_table"]
ONLY_CORES = CORES, "only the cores depend on that"
READ_BY = {
    "emit": "encoder",
    **dict.fromkeys(SOFT_DECODING, "decoder nand_reader"),
    "charge_bits": "decoder reader nand_reader",
    **dict.fromkeys(["data_width", "framing"], "encoder decoder nand_writer nand_reader"),
    **dict.fromkeys(SEARCH, "reader"),
    "page_map": "nand_writer nand_reader",
    "rounds": "nand_reader",
    "page_blocks": "reader nand_reader",
    "sense_lanes": "reader nand_writer nand_reader",
}
"""Each of these options changes only these cores."""


@contextmanager
def warning_of_no_effect(settings: Mapping[str, Any]) -> Iterator[None]:
    """Warn once the command has run, so that a refusal stays one message."""
    try:
        yield
    except RmhdlError as error:
        if error.exit_status == 1:
            _warn(settings)
        raise
    _warn(settings)


def _warn(settings: Mapping[str, Any]) -> None:
    ctx = click.get_current_context()
    if (rules := RULES.get(ctx.command.name or "")) is None:
        return
    typed = {
        parameter.name: parameter.opts[-1]
        for parameter in ctx.command.params
        if ctx.get_parameter_source(parameter.name or "") is ParameterSource.COMMANDLINE
    }
    for names, reason in rules(ctx.params | dict(settings)):
        if flags := [typed.pop(name) for name in names if name in typed]:
            verb = "has" if len(flags) == 1 else "have"
            note(f"rmhdl: warning: {', '.join(flags)} {verb} no effect here: {reason}")


def _info(values: Values) -> Rules:
    if not (values["as_json"] or values["csv"]):
        hidden = ["framing", "tkeep", "timescale", "name", "sense_step", "sense_spread"]
        yield [*hidden, "llr_table"], "only --json shows that"
        if values["base"] and (code := _one_code(values)) and not has_cores(code):
            yield [*CORES, "charge_bits", "iterations", "senses"], "this --base has no cores"


def _trace(values: Values) -> Rules:
    yield ONLY_CORES
    yield ["charge_bits", *SEARCH, *PAGES], "a trace reads no memory"
    if values["message"] is not None and values["swaps"] is None:
        yield ["seed"], "nothing is drawn at random"
    if values["swaps"] is None and values["charges"] is None:
        yield SOFT_DECODING, "nothing is decoded without --swaps or --charges"


def _transfer(values: Values, path: str) -> Rules:
    from ..files.page_images import looks_like_image

    yield ONLY_CORES
    yield ["charge_bits", *SEARCH], "a file's readings are taken as they are"
    is_image = looks_like_image(values[path], values["format"], values["page_size"])
    if not (values["page_map"] and is_image):
        yield PAGES, f"{values[path]} is no page image"


def _decode(values: Values) -> Rules:
    yield from _transfer(values, "dump")
    if not values["pitch"] and all(isinstance(offsets, list) for offsets in values["offsets"]):
        yield ["offsets"], "a list of offsets serves only the advice that --pitch gives"


def _ber(values: Values) -> Rules:
    from ..channel.ber.schemes import DEFAULT_SCHEMES, PAGE_SCHEMES

    yield ONLY_CORES
    if values["sense_spread"] is not None and (code := _one_code(values)) and not code.inner.soft:
        yield ["sense_spread"], "only a soft code has spare senses"
    usual = PAGE_SCHEMES if values["page_map"] else DEFAULT_SCHEMES
    named = (values["schemes"] or ",".join(usual)).lower().split(",")
    schemes = {name.strip() for name in named}
    if _is_kendall(values):
        yield ["charge_bits", "start", "sense_time"], "swaps have no charges"
        if schemes != {"rank"}:
            yield ["schemes"], "swaps have no charges, so their one scheme is rank"
        return
    reads_pages = "retry" in schemes or (values["page_map"] and "rank" in schemes)
    if values["page_map"] or schemes == {"retry"}:
        yield ["charge_bits"], "a chip's offsets have 8 bits"
    if "fixed" not in schemes and not reads_pages:
        yield ["fixed_age"], "no scheme in --schemes has fixed thresholds or a chip's defaults"
    if "rank" not in schemes:
        yield ["rounds", "sense_step", "sense_spread"], "--schemes lacks rank"
        if not reads_pages:
            unread = ["senses", "start", *["page_blocks"] * (values["line_shift"] is None)]
            yield unread, "--schemes lacks rank and retry"


def _one_code(values: Values) -> Code | None:
    with suppress(RmhdlError):  # A list of codes is no one code.
        return try_code(options_for({key: values[key] for key in OPTIONS}))


def _choose(values: Values) -> Rules:
    if not values["output"]:
        yield ["framing", "tkeep", "timescale", "name"], "only the config of -o would have that"
    if _is_kendall(values):
        yield ["blocks", "seed", "floor_trials"], "a radius needs no simulation"
        yield ["start", "sense_time"], "swaps have no charges"
    is_open = values["construction"] in (None, "balanced") and not any(
        values[key] is not None for key in ("cells", "alphabet", "t")
    )
    if not str(values["base"] or "ldpc" * is_open).startswith(("ldpc", "alist")):
        yield ["floor_trials"], "only LDPC codes have an error floor, and none is searched"


def _cosim(values: Values) -> Rules:
    if values["dump"]:
        yield ["seed"], "a dump is replayed as it is"
    if values["messages"] and not _channel_flags(values):
        yield ["seed"], "with no channel, the levels are read back as they are"


def _is_kendall(values: Values) -> bool:
    return _channel_flags(values) <= {"swaps", "channel"} and values["channel"] in (None, "kendall")


def _channel_flags(values: Values) -> set[str]:
    from ..channel.flags import CHANNEL_FLAGS

    return {key for key in CHANNEL_FLAGS if values[key] is not None}


def _synth(values: Values) -> Rules:
    yield ["timescale"], "only a simulator reads that"
    if values["no_route"] or values["target"] in ("xilinx", "asic"):
        yield ["seed"], "nothing is placed and routed"
    if values["target"] == "xilinx":
        yield ["no_route"], "xilinx is never placed and routed"
    if chosen := values["roles"]:
        unread = [key for key, roles in READ_BY.items() if not {*roles.split()} & {*chosen}]
        yield unread, "it changes only cores that --core leaves out"


RULES: dict[str, Callable[[Values], Rules]] = {
    "info": _info,
    "trace": _trace,
    "encode": lambda values: _transfer(values, "output"),
    "decode": _decode,
    "ber": _ber,
    "choose": _choose,
    "cosim": _cosim,
    "synth": _synth,
}
