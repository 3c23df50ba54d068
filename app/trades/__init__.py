"""A request as a contract and a market: dates, calendars, schedules and fixings."""
