"""These are the stages of the paper's Constructions II, IIIA and IIIB.

    message → inner encoder → mapper → J → levels
    charges → x_σ → quantizer → inner decoder → message

| in the paper | stage | file |
|---|---|---|
| ψ and its inverse, of Construction II | `mapper`, `quantizer` | gray.py |
| the map of Construction IIIA | `mapper`, `quantizer` | threshold.py |
| the map of Construction IIIB | `mapper`, `quantizer` | quantized.py |
| J, from an inversion vector to its permutation | `leveler` | map_j.py |
| x_σ, a permutation's inversion vector | `ranker` | inversion_counter.py |

paths.py joins them. `dense` and Construction I use the last two as well. order.py turns levels
into the order in which the cells are programmed.
"""
