"""Fit the model that a request names, and say how near it comes."""

import math

import numpy as np

from app.calibration.market import Json, Market, written_quotes
from app.calibration.parameters import Parameters
from app.core.fitting.objective import Family
from app.core.fitting.search import fit_family
from app.core.market.quotes import Verdicts
from app.core.stopping import ShouldStop, StoppedError, stoppable
from app.errors import InvalidRequestError
from app.runs.setting_up import TIME_LIMIT_GRACE, Lasting, after
from app.schemas.calibration import CalibrationRequest, CalibrationResult, Expiry, FittedQuote
from app.schemas.model import AnyModel, read_model
from app.trades.dates import Timeline
from app.trades.life import counted_days
from app.trades.markets import read_market
from app.trades.markets.quotes.verdicts import refuse_as_worthless, report_left_out
from app.trades.markets.reading import UNUSUAL_VOLATILITY, MarketReading
from app.trades.markets.surfaces import fitted
from app.version import VERSION

_POOR_FIT = 0.02  # A root mean square error of two volatility points.


class FitTooLongError(InvalidRequestError):
    code = "too_long_to_fit"


def calibrate(request: CalibrationRequest, most_seconds: float = math.inf) -> CalibrationResult:
    """`most_seconds` is the server's own limit, beside the request's."""
    seconds = min(request.max_seconds or math.inf, most_seconds)
    is_late = Lasting(after(seconds), TIME_LIMIT_GRACE)
    calendar, warnings = counted_days(request, 1.0)
    timeline = Timeline(request.valuation_date, request.day_count, calendar=calendar)
    reading = MarketReading(timeline, 0.0, 0.0, warnings=warnings)
    parameters = Parameters.read(request.model, request.parameters)
    market = Market.read(request.market, request.weighting, reading)
    typical = np.atleast_1d(np.median(market.quoted.quotes.volatilities))
    reading.warn_of_percentage("volatility", typical, UNUSUAL_VOLATILITY, market.quoted.pointer)

    if request.model == "local_volatility":
        own, verdicts = _local_volatility(market, reading, is_late, seconds)
    else:
        market = market.with_proportional_dividends(reading)
        own, verdicts = _by_transform(request.model, parameters, market, reading, is_late)
    misses = verdicts.fitted - market.quoted.quotes.volatilities
    rmse = math.sqrt(np.mean(misses[verdicts.is_used] ** 2))
    if rmse > _POOR_FIT:
        reading.warn(
            "poor_fit",
            f"The model misses the quotes by {100 * rmse:.2g} volatility points in the mean. Its "
            "prices for vanillas will be off by as much, and those for exotics by more.",
        )
    return CalibrationResult(
        model=_model(request.model, market, own),
        rmse=rmse,
        warnings=reading.warnings,
        expiries=_expiries(market, verdicts),
        quotes=_quotes(market, verdicts),
        version=VERSION,
    )


def _local_volatility(
    market: Market, reading: MarketReading, is_late: ShouldStop, seconds: float
) -> tuple[Json, Verdicts]:
    """The model is the quotes themselves, so that vega moves them. Pricing finds the same fit."""
    own = {"implied_volatilities": written_quotes(market.quoted.quotes)}
    try:
        with stoppable(is_late):
            return own, fitted(market.quoted, market.rate, reading, market.quoted.pointer).verdicts
    except StoppedError as error:
        if error.reason is not is_late:
            raise
    raise FitTooLongError(
        "/market/implied_volatilities",
        f"The fit did not end within {seconds:g} s, and half a surface is of no use. Allow more "
        "time, send fewer expiries, or use `neyman calibrate`, which has no limit of its own.",
    )


def _by_transform(
    kind: str, parameters: Parameters, market: Market, reading: MarketReading, is_late: ShouldStop
) -> tuple[Json, Verdicts]:
    quoted, growth = market.quoted, market.growth
    blank = _model(kind, market, parameters.written(np.zeros(len(parameters.free))))
    family = Family(read_market(blank, reading.timeline, 0, 0)[0], list(parameters.free.values()))
    starts = parameters.starts(quoted.quotes, growth)
    fit = fit_family(family, starts, quoted.quotes, growth, is_late)
    fit = fit or refuse_as_worthless(quoted, quoted.pointer)
    report_left_out(quoted, fit.verdicts, growth, reading)
    reading.warnings += parameters.warnings(fit)
    if not fit.is_finished:
        reading.warn(
            "time_limit",
            "Time ran out before the search ended, so these are only the best parameters so far. "
            "Allow more time, or send fewer quotes.",
        )
    if fit.integration_error:
        reading.warn(
            "inexact_fit",
            "At these parameters the model's formula is hard to integrate, so `fitted` may be off "
            f"by {100 * fit.integration_error:.2g} volatility points. Bound the extreme ones.",
        )
    return parameters.written(fit.values), fit.verdicts


def _model(kind: str, market: Market, own: Json) -> AnyModel:
    try:
        return read_model({"type": kind} | market.written() | own)
    except InvalidRequestError as error:
        raise InvalidRequestError(
            "/market",
            f"The quotes imply a market past the limits of a model, at {error.detail} Check the "
            "spot against the first expiry's forward.",
        ) from None


def _expiries(market: Market, verdicts: Verdicts) -> list[Expiry]:
    quotes, growth = market.quoted.quotes, market.growth
    times, expiry_of = np.unique(quotes.times, return_inverse=True)
    squares = np.bincount(
        expiry_of, (verdicts.fitted - quotes.volatilities) ** 2 * verdicts.is_used
    )
    discounts, counts = (
        np.exp(-growth.rate.integrated_rate(times)),
        np.bincount(expiry_of, verdicts.is_used),
    )
    return [
        Expiry(
            time=time,
            forward=forward,
            discount_factor=discount,
            rmse=(total / count) ** 0.5 if count else None,
        )
        for time, forward, discount, total, count in zip(
            times, growth.forwards(times), discounts, squares, counts, strict=True
        )
    ]


def _quotes(market: Market, verdicts: Verdicts) -> list[FittedQuote]:
    quoted, quotes = market.quoted, market.quoted.quotes
    bands = np.where(np.isnan(quoted.bands), np.array(None), quoted.bands)
    columns = (
        quotes.times,
        quotes.strikes,
        quotes.volatilities,
        verdicts.fitted,
        verdicts.is_used,
        *bands,
    )
    order = quoted.places.argsort()
    rows = zip(*(each[order].tolist() for each in columns), strict=True)
    return [FittedQuote(**dict(zip(FittedQuote.model_fields, row, strict=True))) for row in rows]
