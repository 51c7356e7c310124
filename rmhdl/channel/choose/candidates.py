"""These are the codes that `choose` tries. What the user set is kept; the rest is searched."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ...codes.factory import code_for, options_for, try_code, unused_options, warn_of_ignored
from ...codes.registry import CONSTRUCTIONS, construction_named
from ...errors import OptionError
from ...model.code import Code
from ...model.constructions.balanced import DEFAULT_DATA_BYTES
from ...model.inner.bases import base_file, base_named
from ...model.options import OPTIONS, Options, Trait
from ...model.refusal import flag
from ...model.symbols import ceil_div
from ...plan.inner import INNER_PLANS
from ..ber.plain import PlainCode

Ladder = list[Code]
"""A ladder holds one construction's codes at their least t, from the fewest levels up."""


FREE_PARITY = "[:PARITY_BYTES]"
PARITY_32NDS = (2, 3, 4, 6, 8, 10)
"""These parities are tried, in 32nds of the data."""


def ladders(settings: Mapping[str, Any]) -> list[Ladder]:
    """List the ladders. If the settings leave no code, raise the first construction's refusal."""
    tried = _settings_to_try(settings)
    if base_file(settings.get("base")):  # A bad file is refused at once, and not at every size.
        with suppress(OptionError):
            code_for(options_for(tried[0][0]))
    found = _built(tried)
    for inner in INNER_PLANS:
        if "base" not in settings and inner.soft:
            # Only shared levels give reliabilities, and without them such a code gains nothing.
            others = _built(_settings_to_try({**settings, "base": inner.family}))
            found += [ladder for ladder in others if ladder[0].shares_levels]
    if found:
        warn_of_ignored(found[-1][0].options)
        return found
    try:
        return [[code_for(options_for(tried[0][-1]))]]
    except OptionError as reason:
        if _fits_any_sector(settings) or "cells" in settings:
            raise
        advice = "With a --base, give its --construction and --cells too"
        raise OptionError(f"{reason}. {advice}") from None


def _built(tried: list[list[dict[str, Any]]]) -> list[Ladder]:
    codes = ([try_code(options_for(rung)) for rung in rungs] for rungs in tried)
    return list(filter(None, (list(filter(None, ladder)) for ladder in codes)))


def _settings_to_try(settings: Mapping[str, Any]) -> list[list[dict[str, Any]]]:
    start = {"data_bytes": DEFAULT_DATA_BYTES} if _fits_any_sector(settings) else {}
    start |= {"t": 1} if _has_free_t(settings) else {}
    tried = []
    for construction in _constructions(settings):
        model = CONSTRUCTIONS[construction]
        size = model.size_option
        kinds = [kind for kind in model.search_variants if not kind.keys() & settings] or [{}]
        sizes = [settings[size]] if size in settings else model.search_sizes
        tried += [
            [
                {**start, **settings, **kind, "construction": construction, size: value}
                for value in sizes
            ]
            for kind in kinds
        ]
    return tried


def _constructions(settings: Mapping[str, Any]) -> list[str]:
    """List the construction that was named, or else those that have a use for every setting."""
    if "construction" in settings:
        return [construction_named(settings["construction"]).construction]
    given = {key for key in settings if settings[key] != Options.base.default or key != "base"}
    given = {key for key in given if not OPTIONS[key].needs & (Trait.FREE_T | Trait.ITERATIVE)}
    fitting = [name for name in CONSTRUCTIONS if not given & {*unused_options(Options(name))}]
    if not fitting:
        clash = sorted(key for key in given if OPTIONS[key].needs)
        raise OptionError("no construction takes " + " with ".join(map(flag, clash)))
    return fitting


def _has_free_t(settings: Mapping[str, Any]) -> bool:
    return Trait.FREE_T in base_named(settings.get("base", Options.base.default)).traits


def _fits_any_sector(settings: Mapping[str, Any]) -> bool:
    """Tell whether the base can be fitted to any sector, or has a length of its own."""
    base = base_named(settings.get("base", Options.base.default))
    return _has_free_t(settings) or base.form.endswith(FREE_PARITY) or base.name == "none"


def strengths(code: Code) -> list[Code]:
    """List the code at each parity from the least up, if the code's `--base` leaves that open."""
    name, size = code.options.base, code.message_bytes
    if base_named(name).form != f"{name}{FREE_PARITY}":
        return [code]
    parities = dict.fromkeys(ceil_div(share * size, 32) for share in PARITY_32NDS)
    codes = (try_code(code.options, base=f"{name}:{parity}") for parity in parities)
    return list(filter(None, codes)) or [code]


def t_of(code: Code | PlainCode) -> int:
    """Estimates count the blocks that have more than t errors, so they need a code with a t."""
    assert code.t is not None
    return code.t


def strongest_t(code: Code, settings: Mapping[str, Any]) -> int:
    """Find the greatest t to which the search may raise a code."""
    return Options.t.most if _has_free_t(settings) and "t" not in settings else t_of(code)


def with_t(code: Code, t: int) -> Code | None:
    """Make the same code at another strength, if there is one."""
    return code if t == code.t else try_code(code.options, t=t)
