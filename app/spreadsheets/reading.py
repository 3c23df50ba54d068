"""A sheet of trades, or of markets, on its own. `book.py` reads a whole book."""

from app.spreadsheets.markets import Markets
from app.spreadsheets.trades import Trades

__all__ = ["Markets", "Trades"]
