"""What each stage of a core should give for one block, by the golden model.

Stages are named by their paths, from the intake to the exit. None stands for data that has no
model of its own: then the stages after it notice a fault.
"""

from collections import Counter
from itertools import accumulate, cycle, islice

from rmhdl.model.constructions.balanced_ranks import find_gaps
from rmhdl.model.permutation import cells_by_charge, entries_from_charges, levels_from_entries
from rmhdl.model.symbols import from_symbols, to_symbols
from tests.hdl.harness import cell_beats


def words(number, width, count):
    return to_symbols(number, 1 << width, count)


def entries_of(code, cells):
    groups = (cells[i : i + code.cells] for i in range(0, len(cells), code.cells))
    return [entry for group in groups for entry in entries_from_charges(group)]


def as_number(code, cells):
    return from_symbols(code.word_of(cells), code.inner.alphabet)


def inner_decoder(plan, levels):
    inner = plan.inner
    kept = as_number(plan.code, levels) % (1 << inner.message_bits)
    corrected = words(kept, inner.width, inner.message_words)
    if inner.code.family == "ldpc":
        gearboxes = ["inner_decoder.inbox.gatherer", "inner_decoder.outbox.gearbox"]
        return {**dict.fromkeys(gearboxes), "inner_decoder": corrected}
    solvers = range(inner.folding.solvers) if inner.folding.solvers > 1 else ()
    return {
        "inner_decoder.syndromes": None,
        **{f"inner_decoder.solver.solver{number}": None for number in solvers},
        "inner_decoder.solver": None,
        "inner_decoder.corrector": corrected,
        "inner_decoder": corrected,
    }


def inner_encoder(plan, levels):
    inner = plan.inner
    parts = ["inner_encoder.gatherer"] if inner.code.family == "ldpc" else []
    codeword = words(as_number(plan.code, levels), inner.width, inner.words)
    return {**dict.fromkeys(parts), "inner_encoder": codeword}


def bus_words(plan, message):
    return words(message, plan.bus_gearing.width, plan.bus_gearing.words)


def value_beats(plan, cells):
    cell_map, count = plan.cell_map, plan.code.cells
    entries = enumerate(entries_of(plan.code, cells))
    values = [cell_map.value(cell % count, entry) for cell, entry in entries]
    return cell_beats(values, cell_map.symbols(count - 1) * plan.symbol_bits, plan.lanes)


def entry_write(plan, message, levels):
    code, bits = plan.code, plan.ranks.entry_bits
    reversers = dict.fromkeys(
        ["leveler.backward", "leveler.forward"][: 2 * plan.ranks.levels_by_tree]
    )
    return {
        "bus_gearbox": None,
        **inner_encoder(plan, levels),
        "cell_gearbox": None,
        "cell_gearbox" if plan.shuffles else "dealer": value_beats(plan, levels),
        "mapper": cell_beats(entries_of(code, levels), bits, plan.lanes),
        **reversers,
        "leveler": cell_beats(levels, bits, plan.lanes),
    }


def entry_read(plan, message, levels, charges):
    code, word = plan.code, as_number(plan.code, charges)
    sizes = list(islice(cycle(plan.beat_bits), plan.cell_beats))
    chunks = [(word >> end - n) % (1 << n) for n, end in zip(sizes, accumulate(sizes))]
    return {
        "erasure": [0],
        "stuck": [0],
        "ranker": cell_beats(entries_of(code, charges), plan.ranks.entry_bits, plan.lanes),
        "quantizer": value_beats(plan, charges),
        **({} if plan.shuffles else {"gatherer": chunks}),
        "cell_gearbox": words(word, plan.inner.width, plan.inner.words),
        **inner_decoder(plan, levels),
        "bus_gearbox": bus_words(plan, message),
    }


def dense_residues(plan, cells):
    word, places = as_number(plan.code, cells), plan.code.layout.places
    beats = range(0, len(places), plan.lanes)
    sizes = [sum(place.residue_bits for place in places[i : i + plan.lanes]) for i in beats]
    return {
        "quantizer": [(word >> end - n) % (1 << n) for n, end in zip(sizes, accumulate(sizes))],
        "cell_gearbox": words(word, plan.inner.width, plan.inner.words),
        **dict.fromkeys(["aligner.gearbox", "aligner"]),
    }


def dense_write(plan, message, levels):
    code, bits = plan.code, plan.ranks.entry_bits
    entries = [
        x << place.parity_bits for x, place in zip(code.values_of(message), code.layout.places)
    ]
    return {
        "bus_gearbox": None,
        "converter": cell_beats(entries, bits, plan.lanes),
        **dense_residues(plan, code.levels_of_entries(entries)),
        **inner_encoder(plan, levels),
        **dict.fromkeys(["leveler.backward", "leveler.forward"][: 2 * plan.ranks.levels_by_tree]),
        "leveler": cell_beats(levels, bits, plan.lanes),
    }


def dense_read(plan, message, levels, charges):
    code, bits = plan.code, plan.ranks.entry_bits
    return {
        "erasure": [0],
        "stuck": [0],
        "ranker": cell_beats(entries_of(code, charges), bits, plan.lanes),
        **dense_residues(plan, charges),
        **inner_decoder(plan, levels),
        "restorer": cell_beats(code.values_of(message), bits, plan.lanes),
        "converter": None,
        "bus_gearbox": bus_words(plan, message),
    }


def balanced_write(plan, message, levels):
    code, word = plan.code, as_number(plan.code, levels)
    plain = words(message, plan.width, plan.body_beats)
    stages = {"labeller.bus_gearbox": None, "labeller": plain}
    protected = word % (1 << plan.inner.message_bits)
    body = words(protected >> plan.layout.header * plan.planes, plan.width, plan.body_beats)
    for plane in range(plan.planes):
        done = from_symbols([(2 << plane) - 1] * plan.lanes, code.levels)
        stages[f"balancer{plane}.disparity"] = stages[f"balancer{plane}.replay"] = None
        stages[f"balancer{plane}"] = [new & done | old & ~done for new, old in zip(body, plain)]
    return stages | {
        "framer.replay": body,
        "framer": words(protected, plan.width, plan.cell_beats),
        **inner_encoder(plan, levels),
    }


def soft_stages(plan, charges):
    if not plan.code.inner.soft:
        return {}
    return {"reliabilities": cell_beats(plan.code.reliabilities_of(charges), 4, plan.width)}


def balanced_read(plan, message, levels, charges):
    code, layout = plan.code, plan.layout
    body = charges[layout.header :][: layout.body]
    counts = [Counter(body)[charge] for charge in range(1 << code.charge_bits)]
    cuts = [(low + high) // 2 for low, high in find_gaps(body, code.levels)]
    beats = cell_beats(charges, code.charge_bits, plan.lanes)
    return {
        "erasure": [0],
        "stuck": [0],
        "lag": beats,
        "histogram": cell_beats(counts, layout.body.bit_length(), plan.bins_per_row),
        "cutter": [from_symbols(cuts, 1 << code.charge_bits + plan.exact_cuts)],
        "replay": beats,
        **soft_stages(plan, charges),
        "slicer": words(as_number(code, charges), plan.width, plan.cell_beats),
        **inner_decoder(plan, levels),
        **{f"restorer.disparity{plane}": [0] for plane in range(plan.planes)},
        "restorer": words(message, plan.width, plan.message_words),
        "bus_gearbox": bus_words(plan, message),
    }


def rising(cells):
    return cells_by_charge(cells)[::-1]


def polynomial_write(plan, message, levels):
    return {"completer": None, "tabulator": rising(levels), "inverter": levels}


def polynomial_read(plan, message, levels, charges):
    entries = entries_from_charges(charges)
    return {
        "erasure": [0],
        "stuck": [0],
        "ranker": entries,
        "gap_closer": entries,
        "leveler": levels_from_entries(entries),
        "inverter": rising(charges),
        "accumulator": plan.code.word_of(charges),
        **inner_decoder(plan, levels),
        "differencer": [cell + 1 for cell in rising(levels)],
        "interpolator": None,
        "judge.a0_search": None,
        "judge": [message],
    }


MODELS = {
    **dict.fromkeys(["gray", "threshold", "quantized"], (entry_write, entry_read)),
    "dense": (dense_write, dense_read),
    "polynomial": (polynomial_write, polynomial_read),
    "balanced": (balanced_write, balanced_read),
}


def expected_stages(plan, message, levels, charges=None):
    """The encoder's stages, or with `charges` the decoder's."""
    code, (write, read) = plan.code, MODELS[plan.code.construction]
    payload = code.payload(message)
    if charges is None:
        crc = {"crc": words(payload, plan.data_width, plan.payload_beats)} if code.crc else {}
        return crc | write(plan, payload, levels)
    width = plan.data_width * plan.beats_per_word
    crc = {"crc": words(message, width, -(-code.message_bits // width))} if code.crc else {}
    return read(plan, payload, levels, charges) | crc
