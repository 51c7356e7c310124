"""Proving that a mutant behaves as the sound core does, for all inputs and for ever.

Two whole copies of a core are too much for a solver. So the mutant gets its own copy of just the
registers that are seen to *stray* from the sound core's, and shares the rest. If neither a shared
register's next value nor a port can ever differ, then by induction the sharing changed nothing.
Most such mutants are masked within the cycle, or by what the nearest registers can hold, so those
small circuits are tried first.
"""

import operator
from collections.abc import Sequence

import numpy as np

from ..checker import TO_GATES, Answer, check
from .gates import Builder, Gates
from .netlist import SELECT, Mutant, Netlist

HANDSHAKE = ("tready", "tvalid")
"""A stream's other outputs count only while it offers a beat."""
ENGINE, FROM_ANY_STATE = "scleanup; scorr; pdr", "strash; ifraig"
NEAREST_CYCLES = (0, 1, 4)
MOST_GATE_CYCLES = 10**8
"""The stimulus is cut short for a large core, since Python simulates it."""


class Equivalence:
    """`inputs` are cycles of stimulus. They only suggest which registers stray."""

    def __init__(self, netlist: Netlist, mutants: Sequence[Mutant], inputs: np.ndarray) -> None:
        write = "write_aiger -ascii -zinit -symbols mutants.aag"
        netlist.run(f"{netlist.switchable(mutants)}{TO_GATES}; {write}")
        self._gates = Gates((netlist.directory / "mutants.aag").read_text())
        self._path = netlist.directory / "miter.aig"
        cycles = MOST_GATE_CYCLES // len(self._gates.gates)
        self._strays = self._simulate([mutant.number for mutant in mutants], inputs[:cycles])

    def decide(self, mutant: Mutant, seconds: int) -> Answer:
        """Whether a port can differ. `seconds` is for each kind of proof."""
        strays, spent = self._strays[mutant.number], 0.0
        while spent < seconds:
            miter, following, outputs, shared = self._miter(mutant.number, strays)
            if not strays and self._is_masked(miter, following, outputs, seconds):
                return Answer(never=True)
            miter.write(self._path, following, outputs)
            answer = check(self._path, ENGINE, max(1, round(seconds - spent)))
            spent += answer.seconds
            if not answer.output:  # Proved, undecided, or a port differs.
                return answer
            strays.append(shared[answer.output - 1])
        return Answer()

    def _is_masked(
        self, miter: Builder, following: list[int], outputs: list[int], seconds: int
    ) -> bool:
        for cycles in NEAREST_CYCLES:
            cone, its_following, its_outputs = miter.cone(following, outputs, cycles)
            if not any(its_outputs):
                return True
            cone.write(self._path, its_following, its_outputs)
            if check(self._path, ENGINE if cone.registers else FROM_ANY_STATE, seconds).never:
                return True
        return False

    def _simulate(self, numbers: list[int], inputs: np.ndarray) -> dict[int, list[int]]:
        """All at once: bit 0 of each value is the sound core's, and each mutant has another."""
        gates, ones = self._gates, (2 << len(numbers)) - 1
        state = differences = [0] * len(gates.registers)

        def column(port: str, bit: int) -> list[int]:
            if port == SELECT:
                lanes = sum((number >> bit & 1) << lane for lane, number in enumerate(numbers, 1))
                return [lanes] * len(inputs)
            if port not in (inputs.dtype.names or ()):  # The clock.
                return [0] * len(inputs)
            return [ones * (byte >> bit % 8 & 1) for byte in inputs[port][:, bit // 8].tolist()]

        for row in zip(*(column(*gates.input_bits[i]) for i in range(len(gates.inputs)))):
            _, state = gates.evaluate(row, state, operator.and_, ones)
            differences = [old | value ^ -(value & 1) for old, value in zip(differences, state)]
        return {
            number: [register for register, bits in enumerate(differences) if bits >> lane & 1]
            for lane, number in enumerate(numbers, 1)
        }

    def _miter(
        self, number: int, strays: list[int]
    ) -> tuple[Builder, list[int], list[int], list[int]]:
        """Return the circuit, its next state, its outputs, and the shared registers that could
        stray. Output 0 says that a port differs, and each other that one of those does."""
        gates, count = self._gates, len(self._gates.registers)
        miter = Builder(len(gates.inputs), count + len(strays))

        def copy(selected: int, own: dict[int, int]) -> tuple[list[int], list[int]]:
            inputs = list(miter.inputs)
            for index, (port, bit) in gates.input_bits.items():
                if port == SELECT:
                    inputs[index] = selected >> bit & 1
            state = [own.get(register, miter.registers[register]) for register in range(count)]
            return gates.evaluate(inputs, state, miter.both, 1)

        own = dict(zip(strays, miter.registers[count:]))
        (sound, sound_next), (faulty, faulty_next) = copy(0, {}), copy(number, own)
        outputs_by_port = {port: sound[index] for index, (port, _) in gates.output_bits.items()}
        agree = 1
        for index, (port, _) in gates.output_bits.items():
            stream, _, signal = port.rpartition("_")
            counts = 1 if signal in HANDSHAKE else outputs_by_port[f"{stream}_tvalid"]
            differs = miter.differ(sound[index], faulty[index])
            agree = miter.both(agree, miter.both(differs, counts) ^ 1)
        shared = [i for i in range(count) if i not in own and sound_next[i] != faulty_next[i]]
        outputs = [agree ^ 1, *(miter.differ(sound_next[i], faulty_next[i]) for i in shared)]
        return miter, [*sound_next, *(faulty_next[i] for i in strays)], outputs, shared
