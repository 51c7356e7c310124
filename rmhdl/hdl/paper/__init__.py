"""These are the stages of the paper's pipeline."""
