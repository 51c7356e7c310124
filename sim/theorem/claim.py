"""A claim says what some ports carry for a block, given what the ports before them carry."""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from rmhdl.errors import RmhdlError

from .circuit import Circuit
from .formula import VARIABLE, Formula, Word, fit
from .timetables import Block, labels
from .unrolling import LABELLED, UNKNOWN

SAMPLES = 512


class Counterexample(RmhdlError):
    """A claim is false."""


@dataclass(frozen=True)
class Beat:
    name: str
    actual: Word
    expected: Word


class Claim(Formula):
    """The claim is that every one of `beats` is as expected, whatever the variables are.

    A bit that it is not given is a variable too, among the `unknowns`: what the core held before
    the block, and what a tapped port carries in any cycle but the block's own.
    """

    def __init__(self, circuit: Circuit, block: Block) -> None:
        super().__init__()
        self._circuit, self._block = circuit, block
        self._labels = labels(circuit)
        self._given: dict[int, int] = {}
        self._shown: dict[str, Callable[[Callable[[Word], int]], object]] = {}
        self._places: list[int] = []
        self.ports: list[str] = []
        """These are the ports whose cones it speaks of."""
        self.beats: list[Beat] = []
        self.unknowns: set[int] = set()
        self.landmarks: list[int] = []
        """The circuit should compute these too, and what follows should hold whatever they are."""
        self.errors: Word = []
        """If there are any, the claim is only for the patterns of at most t of them."""

    def width(self, port: str) -> int:
        return self._circuit.width(port)

    def free(self, port: str, name: str) -> list[Word]:
        """Let a port carry anything. A counterexample shows its beats under this name."""
        beats = [self.variables(self.width(port)) for _ in self._labels[port]]
        self.give(port, beats)
        self.show(name, beats)
        return beats

    def give(self, port: str, beats: Sequence[Word]) -> None:
        """Say what the port's readers get. Another step must `expect` as much of its driver."""
        for numbers, beat in zip(self._labels[port].tolist(), beats, strict=True):
            self._given.update(zip(numbers, fit(beat, len(numbers))))

    def made(self, port: str) -> list[Word]:
        """Return the beats that the circuit drives onto a port, from what it has been given."""
        self.ports.append(port)
        cone, literals = self._block.cones[port], [0, 1]
        for a, b in cone.nodes[1:].tolist():
            if a == LABELLED and b in self._given:
                literal = self._given[b]
            elif a in (LABELLED, UNKNOWN):
                (literal,) = self.variables(1)
                self.unknowns.add(literal >> 1)
            else:
                literal = self.both(literals[a], literals[b])
            literals += literal, literal ^ 1
        return [[literals[bit] for bit in beat] for beat in cone.beats.tolist()]

    def expect(self, port: str, beats: Sequence[Word], spare: int = 0, unless: int = 0) -> None:
        """Claim that a port carries these beats, but for the last one's top `spare` bits, `unless`
        that literal is true. A beat and a port that differ in width are zero above their own."""
        for index, (actual, expected) in enumerate(zip(self.made(port), beats, strict=True)):
            width, kept = max(len(actual), len(expected)), len(expected) - spare
            actual = fit(actual, width)
            if index == len(beats) - 1:
                expected = expected[:kept] + actual[kept : len(expected)]
            expected = self.choose(unless, actual, fit(expected, width))
            self.beats.append(Beat(f"beat {index} of {port}", actual, expected))

    def show(self, name: str, words: Sequence[Word]) -> None:
        self._shown[name] = lambda value: [value(word) for word in words]

    def show_places(self, name: str, bits: Word) -> None:
        """Show which of these variables are set. A counterexample sets few, where few will do."""
        self._places = [bit >> 1 for bit in bits]
        self._shown[name] = lambda value: [i for i, bit in enumerate(bits) if value([bit])]

    def misses(self) -> list[int]:
        """Return a literal for each expected bit, which is true where the circuit has another."""
        return [self.differ(*x) for beat in self.beats for x in zip(beat.actual, beat.expected)]

    def sample(self) -> None:
        """Raise a counterexample if random cases have one. A gross fault is found soonest so."""
        rng, misses = random.Random(0), self.misses()
        variables = [node for node, (kind, _, _) in enumerate(self.nodes) if kind == VARIABLE]
        cases = {node: rng.getrandbits(SAMPLES) for node in variables}
        values = self.evaluate(cases, (1 << SAMPLES) - 1)
        for miss in misses:
            if values[miss]:
                case = values[miss].bit_length() - 1
                raise self.counterexample({x: bits >> case & 1 for x, bits in cases.items()})

    def counterexample(self, variables: Mapping[int, int]) -> Counterexample:
        """Run the case through the gates, and describe the first beat that is wrong."""
        values = self.evaluate(self._simplest(variables))

        def value(word: Word) -> int:
            return sum(values[literal] << bit for bit, literal in enumerate(word))

        beat = next(beat for beat in self.beats if value(beat.actual) != value(beat.expected))
        wrong = f"{beat.name} is {value(beat.actual)}, not {value(beat.expected)}"
        lines = [f"in {self._block.place}, {wrong}, with"]
        lines += [f"  {name}: {show(value)}" for name, show in self._shown.items()]
        if self.unknowns.intersection(self.cone(beat.actual)):
            lines.append("  and some values of what is not the block's own, which reach that beat")
        return Counterexample("\n".join(lines))

    def _simplest(self, variables: Mapping[int, int]) -> Mapping[int, int]:
        """Keep none of a case's places, or else just one, if the claim then still fails."""
        cleared = {**variables, **dict.fromkeys(self._places, 0)}
        cases = [cleared, *(cleared | {node: 1} for node in self._places if variables.get(node))]
        together = {x: sum(case[x] << n for n, case in enumerate(cases)) for x in cleared}
        misses = self.misses()
        values = self.evaluate(together, (1 << len(cases)) - 1)
        failing = (x for n, x in enumerate(cases) if any(values[miss] >> n & 1 for miss in misses))
        return next(failing, variables)


@dataclass(frozen=True)
class Step:
    """A step of the argument makes one or more claims of a core. Each function states one."""

    name: str
    statement: str
    claims: Sequence[Callable[[Claim], None]]
    assumes: str = ""
