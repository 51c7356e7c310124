"""A soak co-simulates many cycles over many drawn codes, and can be taken up again."""
