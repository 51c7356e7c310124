"""The rows of a sweep become documents here."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from ...model.code import Code
from ...model.inner.ldpc.sparse import SparseCode
from ..factory import swept
from ..models.converter import Converter
from ..models.interface import Channel
from ..models.measured import caveat
from ..parameters import PARAMETERS, ChannelPoint
from ..results import ErrorRate, HeldOut, ReadCost
from ..units import point_text
from .chains import Tally
from .plain import THRESHOLD_SCHEMES, PlainCode, thresholds
from .schemes import SENSE_TIME, ReadPolicy, reading_bits
from .sweep import Row


def parameters_of(point: Mapping[str, Any]) -> dict[str, float]:
    return {key: value for key, value in point.items() if key in PARAMETERS}


def point_document(channel: Channel) -> ChannelPoint:
    return cast(ChannelPoint, {"channel": channel.name, **channel.parameters()})


def sweep_title(code: Code, rows: Sequence[ErrorRate]) -> str:
    points = [parameters_of(row) for row in rows]
    return (
        f"{code.construction}, {code.message_bits:,} bits in {code.cells_per_block:,} cells, "
        f"{code.strength_text}; {point_text(rows[0]['channel'], points[0], swept(points))}"
    )


def rate_documents(
    rows: Sequence[Row], code: Code, policy: ReadPolicy, floors: bool = False
) -> list[ErrorRate]:
    documents = [_rate_document(row, code, policy) for row in rows]
    for document, row in zip(documents, rows if floors else ()):
        document["floor"] = row.floor and row.floor.rate
        document["floor_interval"] = row.floor and [row.floor.low, row.floor.high]
    if fewest := min(row.channel.fewest_readings(code.levels) or 0 for row in rows):
        for document in documents:
            document["caveat"] = caveat(fewest, code.cells_per_block)
    return documents


def _rate_document(row: Row, rank_code: Code, policy: ReadPolicy) -> ErrorRate:
    code, tally = row.code, row.tally
    iterates = isinstance(code.inner, SparseCode)
    document: ErrorRate = {
        **point_document(row.channel),
        "scheme": row.scheme,
        "levels": code.levels,
        "t": code.t and int(code.t),
        "cells_per_block": code.cells_per_block,
        "bits_per_cell": code.bits_per_cell,
        "raw_bits": tally.raw_bits,
        "raw_errors": tally.raw_errors,
        "raw_ber": row.raw_ber,
        "blocks": tally.blocks,
        "failed": tally.failed,
        "miscorrected": tally.miscorrected,
        "failure_rate": tally.failed / tally.blocks if tally.failed else None,
        "confidence_interval": list(row.interval),
        **row.channel.usage(code.levels),
        **_held_out(row),
        "mean_iterations": tally.iterations / tally.blocks if iterates else None,
        "senses": rank_code.options.senses if tally.word_lines and row.scheme == "rank" else None,
        "start": (policy.start or "nominal") if tally.word_lines else None,
        "senses_spent": _senses_spent(row, reading_bits(rank_code)),
    }
    if policy.reads_pages(rank_code):
        document = {**document, **_row_cost(row, policy)}
    if row.scheme == "fixed" and policy.fixed_age is not None:
        document["fixed_age"] = policy.fixed_age
    if row.views and row.scheme in THRESHOLD_SCHEMES and (channel := row.channel.analog):
        bits, span = reading_bits(rank_code), channel.usage(code.levels).get("converter")
        cuts = thresholds(row.scheme, channel, code.levels, bits, policy.fixed_age)
        assert span
        document["thresholds"] = Converter(**span, bits=bits).edges(cuts).tolist()
    if isinstance(code, Code) and code is not rank_code and code.options.llr_table:
        document["llr_table"] = code.options.llr_table
    return document


def _held_out(row: Row) -> HeldOut:
    if not row.views:
        return {}
    in_sample = row.views.in_sample
    document: HeldOut = {"raw_ber_in_sample": in_sample.raw_errors / in_sample.raw_bits}
    if row.views.worse is not row.tally:
        document["raw_ber_interval"] = list(row.raw_ber_interval)
    return document


def read_cost(tally: Tally, levels: int, policy: ReadPolicy) -> ReadCost:
    """Turn the senses of a read of NAND pages into rounds and seconds."""
    senses, seconds = tally.senses / tally.word_lines, policy.sense_time or SENSE_TIME
    return {
        "mean_rounds": senses / (levels - 1),
        "read_time": senses * seconds,
        "sector_read_time": tally.sector_senses / tally.blocks * seconds,
    }


def one_round(code: PlainCode, policy: ReadPolicy) -> ReadCost:
    """Give the cost of reading plain cells once. A block has bits in all their pages."""
    cuts = code.levels - 1
    return read_cost(Tally(1, word_lines=1, senses=cuts, sector_senses=cuts), code.levels, policy)


def _row_cost(row: Row, policy: ReadPolicy) -> ReadCost:
    if row.tally.sector_senses:
        return read_cost(row.tally, row.code.levels, policy)
    if isinstance(row.code, PlainCode) and row.scheme in THRESHOLD_SCHEMES:
        return one_round(row.code, policy)
    return {"mean_rounds": None, "read_time": None, "sector_read_time": None}


def _senses_spent(row: Row, charge_bits: int) -> float | None:
    """Without a reader or thresholds, a scheme takes a full reading: a sense for every charge."""
    if not row.channel.analog:
        return None
    if row.tally.word_lines:
        return row.tally.senses / row.tally.word_lines
    return (row.code.levels if row.scheme in THRESHOLD_SCHEMES else 1 << charge_bits) - 1
