"""Market data: curves, dividends and volatility surfaces."""
