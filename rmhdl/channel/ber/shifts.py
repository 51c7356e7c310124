"""Ranks are blind to a word line's shift only as far as their reading is."""

from ...model.code import Code
from ..models.interface import ChargeChannel
from .schemes import reading_bits

FINE_STEPS = 16
"""With so many of a converter's steps to a level, it hardly matters where they fall."""


def has_reader(code: Code) -> bool:
    return bool(code.options.senses or code.options.page_map)


def is_coarse(code: Code) -> bool:
    return 1 << reading_bits(code) < FINE_STEPS * code.levels


def feels_shift(code: Code, channel: ChargeChannel) -> bool:
    """Tell whether a shift adds errors before it pushes cells off the converter's end."""
    return bool(channel.line_sigma(code.levels)) and (has_reader(code) or is_coarse(code))
