"""Random numbers, vector mathematics and the loop that samples paths, compiled by Numba."""
