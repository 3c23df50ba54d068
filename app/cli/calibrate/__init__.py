"""`neyman calibrate`: its arguments. The work is imported only when the command runs."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import ApiKey, AsJson, Url, text


def calibrate(
    files: Annotated[
        list[typer.FileBinaryRead],
        typer.Argument(
            metavar="FILE...",
            help="A chain in CSV or xlsx, in one file or several; or JSON. - is standard input.",
        ),
    ],
    model: Annotated[
        str | None, text("NAME", "local_volatility, the default, or heston, bates or merton.")
    ] = None,
    spot: Annotated[str | None, text("PRICE", "By default the file's, or from parity.")] = None,
    rate: Annotated[str | None, text("RATE", "As in 4%. By default, from parity.")] = None,
    dividend_yield: Annotated[str | None, text("RATE", "Where parity gives no forwards.")] = None,
    valuation_date: Annotated[str | None, text("DATE", "By default, the file's.")] = None,
    day_count: Annotated[str | None, text("NAME", "ACT/365F by default.")] = None,
    expiry: Annotated[str | None, text("DATE", "For rows that do not give theirs.")] = None,
    use: Annotated[
        str | None, text("COLUMNS", "prices or volatilities; by default, prices if there are any.")
    ] = None,
    parameter: Annotated[
        list[str] | None, text("SETTING", "Fix or bound one: kappa=2, rho=-0.9:0. It may repeat.")
    ] = None,
    weighting: Annotated[
        str | None, text("NAME", "volatility, the default, vega or spread.")
    ] = None,
    max_seconds: Annotated[str | None, text("S", "Then stop, with the best fit so far.")] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write JSON for `neyman price --model`."
        ),
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
    api_key: ApiKey = None,
) -> None:
    """Fit a model to a chain of quoted options, here or on a server.

    Exits with 0 if it was fitted, 2 for bad input, 1 for a failure, 130 after Ctrl-C.
    """
    from app.cli.calibrate.fitting import fit_files
    from app.cli.calibrate.request import Flags
    from app.cli.pricing import open_pricer

    flags = Flags(
        request={
            "model": model,
            "weighting": weighting,
            "max_seconds": max_seconds,
            "day_count": day_count,
        },
        market={"spot": spot, "rate": rate, "dividend_yield": dividend_yield},
        chain={"valuation_date": valuation_date, "expiry": expiry, "use": use},
        parameters=parameter or [],
    )
    with closing(open_pricer(url, api_key, None)) as pricer:
        raise typer.Exit(fit_files(list(files), flags, output, pricer, as_json=as_json))
