"""Every proof, with its size. Depths follow the timing plans, so they move with the design."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from rmhdl import Code, Decoder, Encoder, make_code
from rmhdl.plan.handshakes import CoreTiming

from . import faults
from .blocks import ends_keep_blocks, path_punctual
from .contents import messages_encode, radius_decodes
from .packets import packets_become_blocks
from .ports import Core, stream_rules, timing_of
from .proof import Proof
from .ranks import entries_return
from .storage import buffer_safe, queues_safe

CORES: dict[str, Core] = {"encoder": Encoder, "decoder": Decoder}
SIZES: dict[str, dict[str, Any]] = {
    "tiny": {"cells": 4, "t": 1, "lanes": 2, "charge_bits": 2},
    "grouped": {"cells": 4, "t": 1, "lanes": 4, "charge_bits": 2, "data_bytes": 2},
    "long": {"cells": 6, "t": 1, "lanes": 6, "data_bytes": 8},
    "t1": {"cells": 6, "t": 1, "charge_bits": 3},
    "t2": {"cells": 7, "t": 2, "charge_bits": 3},
    "polynomial": {"construction": "polynomial", "cells": 7, "t": 1, "charge_bits": 3},
    "balanced": {"construction": "balanced", "levels": 2, "t": 1, "data_bytes": 1},
}
ENDS = CoreTiming(in_beats=2, out_beats=3, period=5, latency=8)


def _sized(name: str) -> tuple[Code, str]:
    options = SIZES[name]
    return make_code(**options), ", ".join(f"{key}={value}" for key, value in options.items())


def _depth(kind: Core, code: Code, blocks: int) -> int:
    """Cycles enough for so many blocks to pass, one behind the other."""
    timing = timing_of(kind, code)
    return timing.in_beats + timing.latency + (blocks - 1) * timing.period + timing.out_beats + 1


def _of_both_cores() -> Iterator[Proof]:
    for role, kind in CORES.items():
        for name in ("grouped", "polynomial", "balanced"):
            code, size = _sized(name)
            build = partial(stream_rules, kind=kind, code=code)
            yield Proof(f"streams-{role}-{name}", size, build, faults.WITHDRAWN_OFFER)
        for name in ("tiny", "grouped"):
            code, size = _sized(name)
            build = partial(path_punctual, kind=kind, code=code)
            yield Proof(f"path-{role}-{name}", size, build, faults.SKIPPED_BLOCK)
        build = partial(ends_keep_blocks, kind=kind, code=_sized("tiny")[0], timing=ENDS)
        size = f"{ENDS.in_beats} beats in, {ENDS.out_beats} out, {ENDS.slots} slots"
        yield Proof(f"ends-{role}", size, build, faults.FORGOTTEN_BLOCK)
        code, size = _sized("tiny")
        build = partial(queues_safe, kind=kind, code=code)
        yield Proof(f"fifos-{role}-tiny", size, build, faults.EARLY_RELEASE, _depth(kind, code, 6))


def _of_the_packets() -> Iterator[Proof]:
    for beats, pause in ((2, 0), (4, 0), (5, 2)):
        timing = CoreTiming(beats, 2, period=8, latency=8, pause=pause, packets=True)
        build = partial(packets_become_blocks, timing=timing)
        yield Proof(f"packets-{beats}", f"{beats=}, {pause=}", build, faults.KEPT_EXCESS)


def _of_the_buffer() -> Iterator[Proof]:
    for name in ("tiny", "long"):
        code, size = _sized(name)
        depth = None if name == "tiny" else 4 * timing_of(Encoder, code).period
        build = partial(buffer_safe, code=code)
        yield Proof(f"buffer-{name}", size, build, faults.SMALL_BUFFER, depth)


def _of_the_ranks() -> Iterator[Proof]:
    for lanes in (1, 2):
        build = partial(entries_return, cells=4, lanes=lanes)
        yield Proof(f"identity-chain-{lanes}", f"cells=4, {lanes=}", build, faults.UNCOUNTED_CELL)
    build = partial(entries_return, cells=4, by_trees=True)
    yield Proof("identity-trees", "cells=4", build, faults.STALE_COUNTS, depth=44)


def _of_the_contents() -> Iterator[Proof]:
    code, size = _sized("tiny")
    build = partial(messages_encode, code=code)
    yield Proof("levels", size, build, faults.INVERTED_VALUE, _depth(Encoder, code, 3))
    for name in ("t1", "t2"):
        code, size = _sized(name)
        build = partial(radius_decodes, code=code)
        yield Proof(f"radius-{name}", size, build, faults.UNCORRECTED_BIT, _depth(Decoder, code, 2))


PROOFS = [
    *_of_both_cores(),
    *_of_the_packets(),
    *_of_the_buffer(),
    *_of_the_ranks(),
    *_of_the_contents(),
]
