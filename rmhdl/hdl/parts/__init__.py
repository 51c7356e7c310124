"""These are the parts that all stages are built from. None of them knows a construction."""
