"""A book of trades: what is sent, how each trade finds its market, and what is answered."""

from app.schemas.book.request import EXAMPLE_BOOK, BookRequest, BookTrade, Scenario
from app.schemas.book.whole import Book, Holding

__all__ = ["EXAMPLE_BOOK", "Book", "BookRequest", "BookTrade", "Holding", "Scenario"]
