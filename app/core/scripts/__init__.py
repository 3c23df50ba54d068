"""A user's text as a checked program: parsed, unrolled, laid out in registers and run on lanes."""
