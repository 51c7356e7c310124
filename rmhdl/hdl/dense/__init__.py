"""These stages of `dense` lie around the ranker, the permutation builder and the BCH cores."""
