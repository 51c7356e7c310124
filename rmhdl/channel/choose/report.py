"""The outcome of a search becomes a document here, with its conclusions in words."""

import textwrap
from collections.abc import Sequence

from ...model.code import Code
from ...model.options import Options
from ...plan.area import estimated_luts
from ...plan.factory import has_cores
from ..ber.report import one_round, parameters_of, point_document, read_cost
from ..ber.sweep import Floor, failure_interval
from ..models.measured import Measured, caveat, usage_lines
from ..placement.placed import placement_of
from ..results import Choice, ChosenCode
from ..units import point_text, read_time_text
from .choice import Outcome, Search
from .findings import HOPELESS, LOWEST_ESTIMATE, Finding, total_luts
from .held_out import raw_ber

TEXT_WIDTH = 96


def wrapped(sentences: Sequence[str], indent: str = "") -> str:
    lines = (line for sentence in sentences for line in textwrap.wrap(sentence, TEXT_WIDTH))
    return "\n".join(indent + line for line in lines)


def choice_title(choice: Choice) -> str:
    point = point_text(choice["channel"], parameters_of(choice))
    return f"{point}; block failure rate at most {choice['target']:g}"


def rate_text(row: ChosenCode, channel: str) -> str:
    if row["basis"] == "radius":
        return f"0 (radius {row.get('kendall_radius')})"
    measured, rate = channel == Measured.name, f"{row['failure_rate']:.1e}"
    if row["failure_rate"] <= LOWEST_ESTIMATE:
        rate = "none" if measured else f"< {rate}"
    labels = [row["basis"], *["table only"] * measured]
    if row["basis"] == "simulated" and row["failure_rate"] == row.get("simulated_bound"):
        rate = f"< {rate}"
    elif row["basis"] == "extrapolation" and (bound := row.get("simulated_bound")):
        if (floor := row.get("floor_interval")) and 2 * floor[1] > row["failure_rate"]:
            labels[0] = "floor"
        labels.append(f"simulated < {bound:.1e}")
    return f"{rate} ({', '.join(labels)})"


def uber_text(row: ChosenCode, channel: str) -> str:
    """Write the UBER as a bound, or as none, wherever the block failure rate is written so."""
    rate = rate_text(row, channel)
    if rate.startswith(("0 ", "none")):
        return rate.split()[0]
    return f"{'< ' * rate.startswith('<')}{row['uber']:.1e}"


def conclusions(search: Search, choice: Outcome, shown: Sequence[ChosenCode]) -> list[str]:
    """Say what was chosen, how it stands against plain thresholds, and how far to trust it."""
    lines = _chosen(search, choice) if choice.codes else [_nothing(search, choice)]
    if choice.unestimated:
        lines += choice.unestimated
        lines.append("Such a code is promised only what was counted, and more --blocks show more.")
    lines += [_against(choice, scheme) for scheme in choice.plain]
    if choice.retry:
        lines.append(_against_retry(search, choice.codes[0], choice.retry))
    if choice.codes and choice.codes[0].code.t is None:
        lines.append(
            "The codes of fixed and oracle have BCH. `rmhdl ber --schemes rank,fixed,oracle,soft` "
            "gives them the chosen inner code."
        )
    lines += usage_lines(shown)
    if shown and (fewest := search.channel.fewest_readings(shown[0]["levels"])):
        lines.append(caveat(fewest, shown[0]["cells_per_block"]))
    elif shown and search.channel.analog:
        lines.append("Estimates follow the model's tails, which a real device need not share.")
    return lines


def _summary(code: Code) -> str:
    crc = f", CRC-{code.options.crc}" if code.options.crc else ""
    return f"{code.title}, {code.strength_text}{crc}: {code.bits_per_cell:.3f} bits a cell"


def _chosen(search: Search, choice: Outcome) -> list[str]:
    best, code = choice.codes[0], choice.codes[0].code
    lines = [f"Chosen: {_summary(code)}."]
    if check := best.check:
        lines.append(
            f"In simulation {check.failed:,} of its {check.blocks:,} blocks failed, "
            f"which shows only a rate below {failure_interval(check)[1]:.1e}."
        )
    if choice.table_bound is not None:
        lines.append(
            f"Allowing for the size of the table, it could lose up to {choice.table_bound:.2g} of "
            "its blocks on the chip."
        )
    if code.options.llr_table and "llr_table" not in search.settings:
        lines.append(f"Its --llr-table {code.options.llr_table} was fitted to these cells.")
    if best.basis == "extrapolation":
        lines += _extrapolated(choice)
    missed = choice.nearest
    if missed and missed.floor and missed.floor.high > search.target:
        lines.append(
            f"The error floor of {missed.code.title}, {missed.code.strength_text}, is too high: "
            f"{_floor_text(missed.floor)}."
        )
    lines += _miscorrection(search, code)
    if not has_cores(code):
        lines.append("This --base has no cores, so `generate` does not take it.")
    return lines


def _extrapolated(choice: Outcome) -> list[str]:
    if choice.codes[0].code.t is not None:
        return ["Any lower rate is an extrapolation of the errors that the reader was seen to add."]
    text = "Any lower rate is a waterfall extrapolated from worse channels, plus the "
    if floor := choice.codes[0].floor:
        text += (
            f"top of the interval of its error floor. That floor is estimated at "
            f"{_floor_text(floor)}. A trapping set that the search missed would raise it."
        )
    else:
        text += "chance of any wrong bit, as its error floor is not known."
    lines = [text]
    if with_a_t := next((found.code for found in choice.codes if found.code.t is not None), None):
        lines.append(f"With --base {with_a_t.options.base} it would be {_summary(with_a_t)}.")
    return lines


def _floor_text(floor: Floor) -> str:
    return f"{floor.rate:.1e} ({floor.low:.1e} to {floor.high:.1e})"


def _miscorrection(search: Search, code: Code) -> list[str]:
    lines, rate = [], code.miscorrection_rate
    if code.options.crc and "crc" not in search.settings:
        lines.append("The CRC was added to keep bad blocks from passing as good.")
    if rate is not None and search.miscorrects(code):
        lines.append(f"Of blocks too damaged for it, up to about {rate:.1e} could pass as good.")
    return lines


def _nothing(search: Search, choice: Outcome) -> str:
    if search.max_luts and (choice.smallest or not choice.nearest):
        text = f"No rank code meets the target within {search.max_luts:,} LUT4."
        if code := choice.smallest:
            text += f" The smallest that does, in about {total_luts(code):,}, is {_summary(code)}."
        return text
    if not search.channel.analog:
        return f"No rank code meets the target: none has a radius of {search.swaps:,}."
    text = f"No rank code meets the target of {search.target:g}."
    nearest = choice.nearest
    if nearest is None or nearest.failure_rate > HOPELESS:
        return f"{text} Every one loses nearly all its blocks."
    code, rate = nearest.code, rate_text(_finding(nearest, search), search.channel.name)
    return f"{text} The nearest is {code.title}, {code.strength_text}, at {rate}."


def _against(choice: Outcome, scheme: str) -> str:
    plain = choice.plain[scheme]
    if plain is None:
        return f"Plain {scheme} thresholds miss the target, even with t = {Options.t.most}."
    density = plain.code.bits_per_cell
    ours = choice.codes[0].code.bits_per_cell if choice.codes else 0
    standing = "do better" if density > ours else "do worse" if density < ours else "do as well"
    text = f"Plain {scheme} thresholds {standing}: {density:.3f} bits a cell."
    if scheme == "oracle" and density >= ours:
        text += " They need the best thresholds to be known at every read."
    return text


def _against_retry(search: Search, best: Finding, retry: Finding) -> str:
    ours, theirs = (_row(finding, search) for finding in (best, retry))
    times = [
        " and ".join(read_time_text(row.get(key) or 0) for key in ("read_time", "sector_read_time"))
        for row in (ours, theirs)
    ]
    return (
        f"A word line and a lone sector take {times[0]} to read. With the same inner code and a "
        f"retry table made for these cells, plain cells take {times[1]}, and store "
        f"{retry.code.bits_per_cell:.3f} bits a cell."
    )


def choice_document(search: Search, choice: Outcome) -> Choice:
    check = choice.codes[0].check if choice.codes else None
    codes = [_row(finding, search) for finding in choice.codes]
    plain = [_row(found, search) for found in (*choice.plain.values(), choice.retry) if found]
    if choice.table_bound is not None:
        codes[0]["table_bound"] = choice.table_bound
    shown = [row for row in (*codes[:1], *plain) if row["scheme"] != "retry"]
    return {
        **point_document(search.channel),
        "target": float(search.target),
        "codes": codes,
        "plain": plain,
        "simulated": check and {"blocks": check.blocks, "failed": check.failed},
        "notes": conclusions(search, choice, shown),
    }


def _row(finding: Finding, search: Search) -> ChosenCode:
    row: ChosenCode = _finding(finding, search)
    code = finding.code
    if finding.check and finding.check.sector_senses:
        row = {**row, **read_cost(finding.check, code.levels, search.policy)}
    elif search.settings.get("page_map"):
        row = {**row, **one_round(code, search.policy)}
    if finding.scheme == "retry" and finding.check:
        row.update(base=code.inner.family, simulated_bound=failure_interval(finding.check)[1])
    elif placement_of(search.channel):
        row["raw_ber"] = raw_ber(search, finding, "held out")
        row["raw_ber_in_sample"] = raw_ber(search, finding, "in sample")
    if isinstance(code, Code) and code.options.llr_table:
        row["llr_table"] = code.options.llr_table
    return row


def _finding(finding: Finding, search: Search) -> ChosenCode:
    code = finding.code
    row: ChosenCode = {
        "scheme": finding.scheme,
        "title": code.title,
        "levels": code.levels,
        "t": code.t,
        "message_bits": code.message_bits,
        "cells_per_block": code.cells_per_block,
        "bits_per_cell": code.bits_per_cell,
        "failure_rate": finding.failure_rate,
        "uber": finding.failure_rate / code.message_bits,
        "basis": finding.basis,
        **search.channel_for(finding.scheme, code).usage(code.levels),
        "crc": code.options.crc if isinstance(code, Code) else code.crc,
    }
    if isinstance(code, Code):
        luts = estimated_luts(code)
        row.update(
            luts=sum(luts.values()) or None,
            luts_by_core=luts,
            construction=code.construction,
            cells=code.cells,
            alphabet=code.inner.alphabet,
            kendall_radius=code.kendall_radius,
            base=code.options.base if isinstance(code.options.base, str) else code.inner.family,
            miscorrection_rate=code.miscorrection_rate,
            simulated_bound=finding.check and failure_interval(finding.check)[1],
            floor=finding.floor and finding.floor.rate,
            floor_interval=finding.floor and [finding.floor.low, finding.floor.high],
        )
    return row
