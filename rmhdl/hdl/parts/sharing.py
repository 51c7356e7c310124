"""These searches pick the XORs that a linear map's outputs share, so that it takes few LUT4.

A *form* is a mask of the input bits whose XOR is one output bit. A *term* is a form that is an
input or one LUT, and every output is a sum of terms.
"""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

from ...model.symbols import ceil_div

LUT_INPUTS = 4
NARROW = LUT_INPUTS**2
"""Up to this many inputs, any form is one LUT of terms."""
FORMS_CONSULTED = 48
SEEDS_TRIED = 6
SLICE_SIZES = (4, 5, 6)

Terms = tuple[int, ...]


def ones(mask: int) -> list[int]:
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]


def span(vectors: Sequence[int]) -> list[int]:
    """List every sum of the vectors. Sum i takes those at the ones of i."""
    sums = [0]
    for vector in vectors:
        sums += [total ^ vector for total in sums]
    return sums


def lightest_basis(forms: Sequence[int]) -> list[int]:
    """Return the forms with the fewest bits that are all zero exactly when the given ones are."""
    basis, echelon = [], []
    for form in sorted(span(forms), key=int.bit_count):
        rest = form
        for row in echelon:
            rest = min(rest, rest ^ row)
        if rest:
            basis.append(form)
            echelon.append(rest)
            if len(basis) == len(forms):
                break
    return basis


@lru_cache(maxsize=256)
def share_terms(forms: tuple[int, ...], room: int = LUT_INPUTS) -> list[Terms]:
    """Write each form as a sum of terms. An output's last LUT has `room` inputs for them."""
    width = max(forms, default=0).bit_length()
    if width <= NARROW:
        return _cover(forms, width, room)
    ways = [_factor(forms, width, room), *(_slice(forms, width, size) for size in SLICE_SIZES)]
    return min(ways, key=lambda splits: count_luts(splits, room))


def count_luts(splits: Sequence[Terms], room: int = LUT_INPUTS) -> int:
    """A term of more than four bits adds the rest to the term of its first four."""
    terms = {term for split in splits for term in split if term.bit_count() > 1}
    terms |= {_quarters(term)[0] for term in terms}
    joins = [len(split) + LUT_INPUTS - room - 1 for split in splits]
    return len(terms) + sum(ceil_div(max(0, each), LUT_INPUTS - 1) for each in joins)


def _cover(forms: Sequence[int], width: int, room: int) -> list[Terms]:
    """Add the term that brings the most forms within one LUT, until all are. Bits may cancel."""
    sizes = range(2, LUT_INPUTS + 1)
    candidates = [
        sum(1 << b for b in bits) for n in sizes for bits in combinations(range(width), n)
    ]
    pool: list[int] = []
    sums: dict[int, Terms] = {0: ()}  # The shortest of those that leave room for one more term.

    def add(term: int) -> None:
        pool.append(term)
        for total, terms in [item for item in sums.items() if len(item[1]) < room - 1]:
            if total ^ term not in sums or len(sums[total ^ term]) > len(terms) + 1:
                sums[total ^ term] = (*terms, term)

    def shortest(form: int) -> Terms:
        ways = [(*sums[form ^ term], term) for term in pool if form ^ term in sums]
        return min(ways, key=len, default=_quarters(form)) if form else ()

    # An output that is itself a term costs the others nothing.
    free = [form for form in forms if 1 < form.bit_count() <= room == LUT_INPUTS]
    for term in [1 << bit for bit in range(width)] + free:
        add(term)
    waiting = [form for form in forms if form]
    while waiting := [form for form in waiting if all(form ^ term not in sums for term in pool)]:
        consulted = waiting[:FORMS_CONSULTED]
        votes = Counter(term for form in consulted for term in candidates if form ^ term in sums)
        for term in [max(votes, key=votes.__getitem__)] if votes else _quarters(waiting.pop(0)):
            add(term)
    return [shortest(form) for form in forms]


def _slice(forms: Sequence[int], width: int, size: int) -> list[Terms]:
    """Make a term of each `size` inputs. That pays if there are so many forms that terms recur."""
    masks = [(1 << size) - 1 << low for low in range(0, width, size)]
    return [tuple(form & mask for mask in masks if form & mask) for form in forms]


def _factor(forms: Sequence[int], width: int, room: int) -> list[Terms]:
    """Take out the bits that the most forms have in common, for as long as that saves inputs."""
    excess = [form.bit_count() - room for form in forms]
    users = [
        sum((form >> bit & 1) << index for index, form in enumerate(forms) if excess[index] > 0)
        for bit in range(width)
    ]
    rests, taken = list(forms), [[] for _ in forms]
    while True:
        seeds = sorted(range(width), key=lambda bit: -users[bit].bit_count())[:SEEDS_TRIED]
        saving, term, sharers = max(option for seed in seeds for option in _grown(seed, users))
        if saving <= 0:
            break
        served = 0
        for index in ones(sharers):
            rests[index] ^= term
            taken[index].append(term)
            excess[index] -= term.bit_count() - 1
            served |= (excess[index] <= 0) << index
        users = [u & ~served & ~(sharers if term >> b & 1 else 0) for b, u in enumerate(users)]
    return [(*terms, *_leftovers(rest, over)) for terms, rest, over in zip(taken, rests, excess)]


def _grown(seed: int, users: Sequence[int]) -> list[tuple[int, int, int]]:
    """Grow a seed to two, three and four bits. Yield the inputs saved, the term and its users."""
    term, sharers, options = 1 << seed, users[seed], []
    for added in range(1, LUT_INPUTS):
        others = (bit for bit in range(len(users)) if not term >> bit & 1)
        _, bit = max(((users[bit] & sharers).bit_count(), bit) for bit in others)
        term, sharers = term | 1 << bit, sharers & users[bit]
        options.append((added * sharers.bit_count() - (LUT_INPUTS - 1), term, sharers))
    return options


def _leftovers(rest: int, excess: int) -> list[int]:
    """Group the bits that no other form shares in fours, while the output has too many inputs."""
    terms = []
    for quarter in _quarters(rest):
        whole = excess > 0 and quarter.bit_count() == LUT_INPUTS
        terms += [quarter] if whole else [1 << bit for bit in ones(quarter)]
        excess -= LUT_INPUTS - 1
    return terms


def _quarters(form: int) -> Terms:
    bits = [1 << bit for bit in ones(form)]
    return tuple(sum(bits[i : i + LUT_INPUTS]) for i in range(0, len(bits), LUT_INPUTS))
