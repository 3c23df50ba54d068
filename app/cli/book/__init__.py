"""`neyman book`: its arguments. The work is imported only when the command runs."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import ApiKey, AsJson, ThreadCount, Url, text

_File = typer.FileBinaryRead | None


def book(
    trades: Annotated[
        typer.FileBinaryRead,
        typer.Argument(
            metavar="TRADES",
            help="CSV or xlsx with a row for each trade, a workbook of the whole book, or JSON. "
            "- is standard input.",
        ),
    ],
    markets: Annotated[
        _File,
        text("FILE", "CSV or xlsx with a row for each market, or JSON from a name to a model."),
    ] = None,
    underlyings: Annotated[_File, text("FILE", "The same for underlyings.")] = None,
    currencies: Annotated[_File, text("FILE", "The same for currencies.")] = None,
    correlations: Annotated[_File, text("FILE", "A matrix of the underlyings.")] = None,
    scenarios: Annotated[_File, text("FILE", "A row for each, such as a day's moves.")] = None,
    value_at_risk: Annotated[str | None, text("LEVEL", "Over the scenarios, as in 99%.")] = None,
    currency: Annotated[str | None, text("CODE", "Of the totals.")] = None,
    valuation_date: Annotated[str | None, text("DATE", "The date of time 0.")] = None,
    day_count: Annotated[str | None, text("NAME", "ACT/365F by default.")] = None,
    greeks: Annotated[list[str] | None, text("NAMES", "As in delta,gamma,vega.")] = None,
    ladder: Annotated[
        list[str] | None, text("MOVES", "A scenario for each move of the spots: -10%,-5%,5%,10%.")
    ] = None,
    scenario: Annotated[
        list[str] | None, text("MOVES", "One more: 'crash: spot=-20% volatility=10% rate=-1%'.")
    ] = None,
    tolerance: Annotated[
        str | None, text("SIZE", "Of the total's interval, either way: 50, or 0.1% of the total.")
    ] = None,
    samples: Annotated[
        str | None, text("N", "Paths for each trade; with a tolerance, the most.")
    ] = None,
    max_seconds: Annotated[str | None, text("S", "Then stop, with the estimate so far.")] = None,
    confidence: Annotated[str | None, text("LEVEL", "Of the intervals; 95% by default.")] = None,
    seed: Annotated[str | None, text("N", "The same seed gives the same digits.")] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write a .csv, .xlsx or .json file; may repeat."
        ),
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
    api_key: ApiKey = None,
    threads: ThreadCount = None,
) -> None:
    """Price a book of trades, with its totals, Greeks and scenarios, here or on a server.

    Exits with 0 if all were priced, 2 for bad input, 1 for a failure, 130 after Ctrl-C.
    """
    from app.cli.book.pricing import price_files
    from app.cli.book.settings import BookOptions
    from app.cli.pricing import open_pricer
    from app.schemas.book.sources import PARTS

    settings = BookOptions(
        currency=currency,
        value_at_risk=value_at_risk,
        valuation_date=valuation_date,
        day_count=day_count,
        greeks=greeks or [],
        ladder=ladder or [],
        scenarios=scenario or [],
        tolerance=tolerance,
        sampling={
            "samples": samples,
            "max_seconds": max_seconds,
            "confidence": confidence,
            "seed": seed,
        },
    )
    parts = trades, markets, underlyings, currencies, correlations, scenarios
    if scenarios and (ladder or scenario):
        raise typer.BadParameter("Put every scenario in the file.", param_hint="--scenarios")
    files = {part: file for part, file in zip(PARTS, parts, strict=True) if file}
    with closing(open_pricer(url, api_key, threads)) as pricer:
        raise typer.Exit(price_files(files, settings, output or [], pricer, as_json))
