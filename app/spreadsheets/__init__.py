"""Trades and markets from CSV and xlsx files, and a book's result back into them."""
