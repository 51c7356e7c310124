"""What the host and the bridge agree on. The host sends a request, then reads the whole answer."""

import json
import zlib

from rmhdl import Code, OptionError
from rmhdl.plan.factory import plan_for
from rmhdl.plan.manifest import manifest

BAUD = 115_200
PATIENCE_SECONDS = 0.1
"""After so long a silence within a request, the bridge drops it and resets the cores."""

IDENTIFY = ord("I")
"""The answer is the code's `fingerprint`, then 1 if the self-test passed and 0 if it failed."""
ENCODE = ord("E")
"""A message follows. The answer is a byte for each cell's level, then the status."""
DECODE = ord("D")
"""`erased_below` follows, then a byte for each charge. The answer is the message and the status."""

STATUS_BYTES = 2
"""A core's `m_axis_tuser`, low byte first."""
MOST_LEVELS = 128
"""Leaves the self-test room to drift within a byte."""


def fingerprint(code: Code) -> bytes:
    facts = {key: value for key, value in manifest(code).items() if key != "name"}
    return zlib.crc32(json.dumps(facts, sort_keys=True).encode()).to_bytes(4, "little")


def check_code(code: Code) -> None:
    """Refuse a code that has no cores, or whose cells do not take one byte each."""
    plan_for(code)
    if code.levels > MOST_LEVELS:
        raise OptionError(f"a board takes at most {MOST_LEVELS} levels, not {code.levels}")
    if code.options.emit != "levels":
        raise OptionError(f"a board takes --emit levels, not {code.options.emit}")
    if code.charge_bits != 8:
        raise OptionError(f"a board takes --charge-bits 8, not {code.charge_bits}")
