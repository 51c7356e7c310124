"""Errors for tests: in symbols, and as real swaps of cells that are adjacent in rank."""

import re
import subprocess
import sys
from itertools import combinations, product

from rmhdl import Decoded, kendall_distance
from rmhdl.model.permutation import entries_from_charges, levels_from_entries


def random_message(code, rng):
    return rng.getrandbits(code.message_bits).to_bytes(code.message_bytes, "little")


def every_message(code):
    return [n.to_bytes(code.message_bytes, "little") for n in range(1 << code.message_bits)]


def random_symbols(alphabet, count, rng):
    return [rng.randrange(alphabet) for _ in range(count)]


def with_errors(word, places, alphabet, rng):
    word = list(word)
    for place in places:
        word[place] = (word[place] + rng.randrange(1, alphabet)) % alphabet
    return word


def noisy_codeword(inner, errors, rng):
    """A random message of an inner code, and its codeword with exactly this many errors."""
    message = random_symbols(inner.alphabet, inner.dimension, rng)
    places = rng.sample(range(inner.length), errors)
    return message, with_errors(inner.encode(message), places, inner.alphabet, rng)


def hamming_ball(word, radius, alphabet):
    for weight in range(radius + 1):
        for places in combinations(range(len(word)), weight):
            for steps in product(range(1, alphabet), repeat=weight):
                near = list(word)
                for place, step in zip(places, steps):
                    near[place] = (near[place] + step) % alphabet
                yield near


def least_weight(inner):
    """A linear code's distance, from all of its codewords."""
    messages = product(range(inner.alphabet), repeat=inner.dimension)
    return min(sum(map(bool, inner.encode(message))) for message in messages if any(message))


def swapped(levels, cells, group, level):
    """The levels after two cells of a group, at `level` and the one above, change places."""
    levels = list(levels)
    low, high = (levels.index(value, group * cells) for value in (level, level + 1))
    levels[low], levels[high] = level + 1, level
    return tuple(levels)


def kendall_ball(levels, cells, radius):
    """Every block within `radius` swaps, with its distance."""
    ball = {tuple(levels): 0}
    swaps = list(product(range(len(levels) // cells), range(cells - 1)))
    for distance in range(1, radius + 1):
        for block in [block for block, far in ball.items() if far == distance - 1]:
            for swap in swaps:
                ball.setdefault(swapped(block, cells, *swap), distance)
    return ball


def block_distance(a, b, cells):
    starts = range(0, len(a), cells)
    return sum(kendall_distance(a[i : i + cells], b[i : i + cells]) for i in starts)


def random_swaps(code, levels, count, rng):
    for _ in range(count):
        swap = rng.randrange(code.groups), rng.randrange(code.cells - 1)
        levels = swapped(levels, code.cells, *swap)
    return list(levels)


def aimed_swaps(code, levels, count):
    """Spend swaps on the earliest cells of all groups, each until its symbol reads wrong."""
    cells = code.cells
    for cell, group in product(range(cells), range(code.groups)):
        if not count:
            break
        if code.cell_symbols[cell]:
            own = levels[group * cells : (group + 1) * cells]
            walks = [walk for step in (1, -1) if (walk := _walk(code.cell_map, own, cell, step))]
            for level in min(walks, key=len)[:count]:
                levels = swapped(levels, cells, group, level)
                count -= 1
    return list(levels)


def _walk(cell_map, levels, cell, step):
    """The swaps that move a cell up or down until its value changes; None if it never does."""
    earlier = set(levels[:cell])
    level = levels[cell]
    entry = sum(other < level for other in earlier)
    written, walk = cell_map.value(cell, entry), []
    while 0 <= level + step < len(levels):
        walk.append(min(level, level + step))
        level += step
        entry += step * (level in earlier)
        if cell_map.value(cell, entry) != written:
            return walk
    return None


def aimed_entries(code, levels, count):
    """Move the cheapest entries by `count` steps in all. A swap moves one entry one step, so this
    is at least as bad as that many swaps, which on most messages waste some on other cells."""
    cell_map, cells = code.cell_map, code.cells
    groups = [entries_from_charges(levels[i : i + cells]) for i in range(0, len(levels), cells)]
    for cell, entries in product(range(cells), groups):
        if count and code.cell_symbols[cell]:
            written = cell_map.value(cell, entries[cell])
            wrong = [
                d - entries[cell] for d in range(cell + 1) if cell_map.value(cell, d) != written
            ]
            move = max(-count, min(count, min(wrong, key=abs)))
            entries[cell] += move
            count -= abs(move)
    return [level for entries in groups for level in levels_from_entries(entries)]


def assert_survives_aimed_errors(code, rng):
    message = random_message(code, rng)
    levels = code.encode(message)
    assert_reads(code, aimed_swaps(code, levels, code.kendall_radius), message)
    corrected = assert_reads(code, aimed_entries(code, levels, code.kendall_radius), message)
    # Half of the threshold cells cost one more when they hold a 0.
    assert corrected == code.t or (code.construction == "threshold" and corrected > code.t / 2)


def assert_reads(code, charges, message):
    decoded = code.decode(charges)
    assert decoded == Decoded(message, decoded.corrected)
    assert decoded.corrected <= code.t
    return decoded.corrected


def assert_round_trips(code, rng):
    """One random message comes back clean, and after random swaps up to the radius."""
    message = random_message(code, rng)
    levels = code.encode(message)
    assert assert_reads(code, levels, message) == 0
    assert_reads(code, random_swaps(code, levels, code.kendall_radius, rng), message)


def advised(error):
    """The option that a refusal says works, as keyword arguments."""
    found = re.search(r"the nearest that works is --([a-z-]+) (\d+)", str(error))
    return {found[1].replace("-", "_"): int(found[2])} if found else None


def modules_after(program):
    """The packages that a new interpreter has loaded once it has run a program."""
    program += "\nimport sys; print(*{name.partition('.')[0] for name in sys.modules})"
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return set(run.stdout.splitlines()[-1].split())
