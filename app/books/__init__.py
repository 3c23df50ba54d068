"""A book of trades: independent runs, shared out by the paper's rule and summed."""
