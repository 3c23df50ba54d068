"""Section 3 of Etoré and Jourdain's paper, run again."""
