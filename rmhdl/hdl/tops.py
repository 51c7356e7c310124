"""Each kind of core has its hardware here, with the streams of its Verilog file's top."""

from collections.abc import Callable
from typing import NamedTuple

from amaranth.lib import wiring

from ..model.code import Code
from ..plan.roles import DECODER, ENCODER, NAND_READER, NAND_WRITER, READER
from .axi import AxiCore, AxiStream
from .cores import Decoder, Encoder
from .nand.reader import NandReader
from .nand.writer import NandWriter
from .reader.core import Reader


class Top(NamedTuple):
    core: Callable[[Code], wiring.Component]
    streams: dict[str, AxiStream]
    keeps_last: bool = False
    """A design may connect the ports by position, so each core keeps its released order."""


CODEC_STREAMS = {"s_axis": AxiStream("input"), "m_axis": AxiStream("output", user="status")}
TOPS = {
    ENCODER: Top(Encoder, CODEC_STREAMS, keeps_last=True),
    DECODER: Top(Decoder, CODEC_STREAMS, keeps_last=True),
    READER: Top(
        Reader,
        {
            "s_axis_request": AxiStream("request", "thresholds", "start"),
            "m_axis_sense": AxiStream("sense", "threshold", "cut"),
            "s_axis_cells": AxiStream("cells"),
            "m_axis": AxiStream("output"),
            "m_axis_report": AxiStream("report", "thresholds", "status"),
        },
    ),
    NAND_WRITER: Top(
        NandWriter,
        {"s_axis": AxiStream("input", user="user"), "m_axis": AxiStream("output", user="user")},
    ),
    NAND_READER: Top(
        NandReader,
        {
            "s_axis_request": AxiStream("request", "offsets", "user"),
            "s_axis_pages": AxiStream("pages"),
            "m_axis": AxiStream("output", user="status"),
            "m_axis_report": AxiStream("report", "offsets", "status"),
        },
    ),
}


def axi_top(code: Code, role: str) -> AxiCore:
    top = TOPS[role]
    return AxiCore(top.core(code), top.streams, top.keeps_last)
