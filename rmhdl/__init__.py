"""rmhdl makes rank-modulation codes into hardware. The names exported here are the public API."""

from typing import TYPE_CHECKING, Any

from .codes.factory import make_code
from .errors import InputError, OptionError, RmhdlError
from .model.code import Code, Decoded
from .model.nand.word_lines import NandModel, NandRead, NandRound, NandStep
from .model.own_code import InnerCode
from .model.permutation import (
    digits_from_charges,
    inversion_vector,
    kendall_distance,
    levels_from_digits,
    permutation_from_inversions,
    push_up,
)
from .model.reader import ReaderModel, ReadRequest
from .model.trace import Trace, trace

if TYPE_CHECKING:
    from .batch.blocks import DecodedBlocks, decode_blocks, encode_blocks
    from .channel.api import choose, error_rates
    from .channel.results import Choice, ErrorRate
    from .flow.bundle import generate
    from .flow.cosim.report import CosimReport
    from .flow.cosimulate import cosimulate
    from .flow.synth import CoreReport, SynthesisReport, synthesize
    from .hdl.cores import Decoder, Encoder
    from .hdl.nand.reader import NandReader
    from .hdl.nand.writer import NandWriter
    from .hdl.paper.gray import GrayMapper, GrayQuantizer
    from .hdl.paper.inversion_counter import InversionCounter
    from .hdl.paper.map_j import PermutationBuilder
    from .hdl.reader.core import Reader

__all__ = [
    "Choice",
    "Code",
    "CoreReport",
    "CosimReport",
    "Decoded",
    "DecodedBlocks",
    "Decoder",
    "Encoder",
    "ErrorRate",
    "GrayMapper",
    "GrayQuantizer",
    "InnerCode",
    "InputError",
    "InversionCounter",
    "NandModel",
    "NandRead",
    "NandReader",
    "NandRound",
    "NandStep",
    "NandWriter",
    "OptionError",
    "PermutationBuilder",
    "ReadRequest",
    "Reader",
    "ReaderModel",
    "RmhdlError",
    "SynthesisReport",
    "Trace",
    "choose",
    "cosimulate",
    "decode_blocks",
    "digits_from_charges",
    "encode_blocks",
    "error_rates",
    "generate",
    "inversion_vector",
    "kendall_distance",
    "levels_from_digits",
    "make_code",
    "permutation_from_inversions",
    "push_up",
    "synthesize",
    "trace",
]


def __getattr__(name: str) -> Any:
    """Import a name on its first use, so that the model loads quickly and without Amaranth."""
    match name:
        case "DecodedBlocks" | "decode_blocks" | "encode_blocks":
            from .batch import blocks as home
        case "Choice" | "ErrorRate" | "choose" | "error_rates":
            from .channel import api as home
        case "Decoder" | "Encoder":
            from .hdl import cores as home
        case "GrayMapper" | "GrayQuantizer":
            from .hdl.paper import gray as home
        case "InversionCounter":
            from .hdl.paper import inversion_counter as home
        case "PermutationBuilder":
            from .hdl.paper import map_j as home
        case "NandReader":
            from .hdl.nand import reader as home
        case "NandWriter":
            from .hdl.nand import writer as home
        case "Reader":
            from .hdl.reader import core as home
        case "generate":
            from .flow import bundle as home
        case "CosimReport" | "cosimulate":
            from .flow import cosimulate as home
        case "CoreReport" | "SynthesisReport" | "synthesize":
            from .flow import synth as home
        case "__version__":
            from importlib import metadata

            return metadata.version(__name__)
        case _:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(home, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
