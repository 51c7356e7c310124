"""These compiled loops simulate a circuit on literals, as `sim.mutation.gates` defines them.

0 and 1 are known. Any other literal is of a row of `nodes`: the two literals of an AND gate, or
`LABELLED` and a label for a bit of the block, or `UNKNOWN` for a bit of which nothing is assumed.
"""

import numpy as np
from numpy.typing import NDArray

from rmhdl.batch.inner.ldpc_kernel import compiled

from .circuit import Circuit

UNKNOWN, LABELLED = -1, -2
FIRST_LABEL = 2
"""A bit that goes into a simulation is 0, 1, `UNKNOWN`, or a label from this number up."""

Ints = NDArray[np.int32]


def simulate(circuit: Circuit, state: Ints, inputs: Ints) -> tuple[Ints, Ints, Ints]:
    """Run a cycle for each row of `inputs`. Return the outputs' literals in each cycle, their
    nodes, and the state at the end, in which all that is not 0 or 1 is `UNKNOWN`."""
    nodes = np.empty((circuit.nodes * len(inputs), 2), np.int32)
    parts = circuit.gates, circuit.registers, circuit.inputs, circuit.outputs
    outputs, state, used = _simulate(*parts, circuit.nodes, state, inputs, nodes)
    return outputs, nodes[:used], state


@compiled
def _simulate(
    gates: Ints,
    registers: Ints,
    sources: Ints,
    sinks: Ints,
    size: int,
    start: Ints,
    inputs: Ints,
    nodes: Ints,
) -> tuple[Ints, Ints, int]:
    values = np.zeros(size, np.int32)
    outputs = np.empty((len(inputs), len(sinks)), np.int32)
    state, used = start.copy(), 1
    nodes[0, 0] = nodes[0, 1] = 0
    for index in range(len(state)):
        if state[index] == UNKNOWN:
            nodes[used, 0], state[index] = UNKNOWN, 2 * used
            used += 1
    for cycle in range(len(inputs)):
        for index in range(len(state)):
            values[registers[index, 0] >> 1] = state[index]
        for index in range(len(sources)):
            value = inputs[cycle, index]
            if value == UNKNOWN or value >= FIRST_LABEL:
                nodes[used, 0], nodes[used, 1] = UNKNOWN if value == UNKNOWN else LABELLED, value
                value = 2 * used
                used += 1
            values[sources[index] >> 1] = value
        for index in range(len(gates)):
            left, right = gates[index, 1], gates[index, 2]
            a, b = values[left >> 1] ^ left & 1, values[right >> 1] ^ right & 1
            if a == 0 or b == 0 or a == b ^ 1:
                value = 0
            elif a == 1 or a == b:
                value = b
            elif b == 1:
                value = a
            else:
                # Forgetting what a gate makes of two unknowns only makes a claim harder to prove.
                both_unknown = nodes[a >> 1, 0] == UNKNOWN and nodes[b >> 1, 0] == UNKNOWN
                nodes[used, 0], nodes[used, 1] = UNKNOWN if both_unknown else a, b
                value = 2 * used
                used += 1
            values[gates[index, 0] >> 1] = value
        for index in range(len(sinks)):
            outputs[cycle, index] = values[sinks[index] >> 1] ^ sinks[index] & 1
        for index in range(len(state)):
            state[index] = values[registers[index, 1] >> 1] ^ registers[index, 1] & 1
    for index in range(len(state)):
        if state[index] > 1:
            state[index] = UNKNOWN
    return outputs, state, used


@compiled
def cone(nodes: Ints, roots: Ints) -> tuple[Ints, Ints]:
    """Return just the nodes on which `roots` depend, and the roots among those. They are numbered
    by a walk from the roots, so blocks that meet the same logic have the same cone."""
    numbers = np.zeros(len(nodes), np.int32)
    waiting = np.empty(len(nodes), np.int32)
    kept, literals = np.empty((len(nodes), 2), np.int32), np.empty(len(roots), np.int32)
    kept[0, 0] = kept[0, 1] = 0
    used = 1
    for index in range(len(roots)):
        root = roots[index] >> 1
        waiting[0], depth = root, int(root != 0 and numbers[root] == 0)
        while depth:
            node = waiting[depth - 1]
            a, b = nodes[node, 0], nodes[node, 1]
            if a < 0:
                kept[used, 0], kept[used, 1] = a, b if a == LABELLED else 0
            elif numbers[a >> 1] == 0 or numbers[b >> 1] == 0:
                waiting[depth] = a >> 1 if numbers[a >> 1] == 0 else b >> 1
                depth += 1
                continue
            else:
                kept[used, 0] = 2 * numbers[a >> 1] + (a & 1)
                kept[used, 1] = 2 * numbers[b >> 1] + (b & 1)
            numbers[node] = used
            used, depth = used + 1, depth - 1
        literals[index] = 2 * numbers[root] + (roots[index] & 1)
    return kept[:used], literals
