"""The models turn blocks and stall patterns into every cycle's inputs and expected outputs."""

from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import accumulate, cycle

import numpy as np

from ...plan.handshakes import RELEASE_CYCLES, Handshakes
from .core import Answer, Block, Core
from .table import row_type, to_port

POWER_ON_RESET = (0,)
IDLE_TAIL = RELEASE_CYCLES + 2
NONE = -1


@dataclass(frozen=True)
class Burst:
    """A burst takes blocks through an idle core, until the core is idle again."""

    blocks: Sequence[Block]
    valid: Sequence[int] = (1,)
    """The source repeats this pattern, and starts no new beat in a cycle that has a 0."""
    ready: Sequence[int] = (1,)
    """The sink repeats this pattern as its `tready`."""
    resets: Collection[int] = ()
    """`aresetn` is low in these cycles. The blocks that a reset cuts off are sent again, last."""
    erased_below: int = 0
    answers: Sequence[tuple[Answer, bool]] = ()
    """Blocks that were sent before need not go through `Core.answer` again."""


@dataclass(frozen=True)
class Trace:
    """A trace is a burst, cycle by cycle. `care` marks the specified bits of `expected`."""

    inputs: np.ndarray
    expected: np.ndarray
    care: np.ndarray
    offered: np.ndarray
    """Each cycle offers this output beat, counted through all the burst's blocks, or NONE."""
    answers: list[Answer]
    interruptions: int
    """This many resets cut a block off."""

    def __post_init__(self) -> None:
        """The timing models see a reset at its first edge, but the handshakes fall at once."""
        for port in self.expected.dtype.names or ():
            if port.endswith(("tvalid", "tready")):
                self.expected[port] &= self.inputs["aresetn"]


def trace(core: Core, burst: Burst, rng: np.random.Generator, awake: bool = True) -> Trace:
    """`rng` fills what the core must ignore. A core that is not `awake` is fresh from reset."""
    words, masks, answers = answer_beats(core, burst)
    cycles, interruptions = _handshakes(core, burst, answers, awake)
    running, sent, in_ready, offered, out_ready = cycles.T
    inputs = np.zeros(len(cycles), row_type(core.inputs))
    inputs["aresetn"][:, 0] = running
    inputs["m_axis_tready"][:, 0] = out_ready
    if core.decodes:
        inputs["erased_below"] = to_port(burst.erased_below, inputs, "erased_below")
    _send(core, burst.blocks, sent, inputs, rng)
    expected, care = expectations(words, masks, in_ready, offered)
    return Trace(inputs, expected, care, offered, answers, interruptions)


def expectations(
    words: np.ndarray, masks: np.ndarray, in_ready: np.ndarray, offered: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Spread the words and masks of `answer_beats` over the cycles in which they are offered."""
    expected, care = (np.zeros(len(offered), words.dtype) for _ in range(2))
    valid = offered != NONE
    expected[valid], care[valid] = words[offered[valid]], masks[offered[valid]]
    expected["s_axis_tready"][:, 0] = in_ready
    care["s_axis_tready"] = care["m_axis_tvalid"] = 1
    return expected, care


def _handshakes(
    core: Core, burst: Burst, answers: list[Answer], awake: bool
) -> tuple[np.ndarray, int]:
    if not (any(burst.valid) and any(burst.ready)):
        raise ValueError("a burst whose source or sink always stalls would never end")
    out_beats, lengths = core.timing.out_beats, [*map(core.packet_beats, burst.blocks)]
    starts = [0, *accumulate(lengths)]
    model = Handshakes(core.timing)
    if awake:
        model.step(False, False)
    resets = set(burst.resets)
    waiting, inside = deque(range(len(burst.blocks))), deque[int]()
    sent, in_beat, out_beat = NONE, 0, 0
    sending = passes = 0
    rows, interruptions = [], 0
    end = max(resets, default=0) + IDLE_TAIL
    for now, (may_start, ready) in enumerate(zip(cycle(burst.valid), cycle(burst.ready))):
        if waiting or inside or in_beat:
            end = max(end, now + IDLE_TAIL)
        elif now > end:
            break
        if sent == NONE and may_start and (in_beat or waiting):
            if not in_beat:
                sending = waiting.popleft()
                inside.append(sending)
            sent = starts[sending] + in_beat
        offered = inside[0] * out_beats + out_beat if model.out_valid else NONE
        rows += (now not in resets, sent, model.in_ready, offered, ready)
        if now in resets:
            interruptions += bool(inside)
            model.reset()
            waiting += inside
            inside.clear()
            sent, in_beat, out_beat = NONE, 0, 0
            continue
        accepted = sent != NONE and model.in_ready
        if accepted:
            passes, in_beat = answers[sending].passes, (in_beat + 1) % lengths[sending]
        model.step(sent != NONE, bool(ready), passes, in_last=not in_beat)
        if accepted:
            sent = NONE
        if offered != NONE and ready:
            out_beat = (out_beat + 1) % out_beats
            if not out_beat:
                inside.popleft()
    return np.array(rows, np.int64).reshape(-1, 5), interruptions


def _send(
    core: Core,
    blocks: Sequence[Block],
    sent: np.ndarray,
    inputs: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Put the blocks on the bus, with junk in their spare bits and between their beats."""
    valid = inputs["s_axis_tvalid"][:, 0] = sent != NONE
    packets = [_packet(core, block, rng) for block in blocks]
    for port in ("s_axis_tdata", "s_axis_tlast", "s_axis_tkeep", "s_axis_tuser"):
        if port in core.inputs:
            junk = rng.integers(2, size=(len(inputs), core.inputs[port]), dtype=np.uint8)
            inputs[port] = np.packbits(junk, axis=1, bitorder="little")
            if packets:
                inputs[port][valid] = np.concatenate([beats[port] for beats in packets])[
                    sent[valid]
                ]


def _packet(core: Core, block: Block, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Return a block's beats on each port. The beats past the block's end are junk."""
    source, beats = core.source, core.packet_beats(block)
    whole = slice(min(beats, core.timing.in_beats))
    data = rng.integers(256, size=(beats, source.width // 8), dtype=np.uint8)
    keep = data >> 7
    data[whole] ^= (data[whole] ^ source.pack(block.data)[whole]) & source.used[whole]
    keep[whole] |= source.kept[whole]
    if block.dropped:
        keep[block.dropped] = 0
    last = np.zeros((beats, 1), np.uint8)
    last[-1 if block.tlast is None else list(block.tlast)] = 1
    keep = np.packbits(keep, axis=1, bitorder="little")
    ports = {"s_axis_tdata": data, "s_axis_tlast": last, "s_axis_tkeep": keep}
    if bits := core.inputs.get("s_axis_tuser"):
        user = rng.integers(2, size=(beats, bits), dtype=np.uint8)
        user[0] = [block.user >> bit & 1 for bit in range(bits)]
        ports["s_axis_tuser"] = np.packbits(user, axis=1, bitorder="little")
    return ports


def answer_beats(core: Core, burst: Burst) -> tuple[np.ndarray, np.ndarray, list[Answer]]:
    """Return every output beat, the mask of its specified bits, and each block's answer."""
    shape = len(burst.blocks), core.timing.out_beats
    words, masks = (np.zeros(shape, row_type(core.outputs)) for _ in range(2))
    masks.view(np.uint8)[:] = 0xFF
    words["m_axis_tvalid"] = 1
    if "m_axis_tkeep" in core.outputs:
        words["m_axis_tkeep"] = np.packbits(core.sink.kept, axis=1, bitorder="little")
    answers = burst.answers or [core.answer(block, burst.erased_below) for block in burst.blocks]
    for (answer, specified), beats, mask in zip(answers, words, masks):
        core.mark(beats, answer)
        if specified:
            beats["m_axis_tdata"] = core.sink.pack(answer.data)
        else:
            mask["m_axis_tdata"] = ~core.sink.used
    return words.ravel(), masks.ravel(), [answer for answer, _ in answers]
