"""One registered function for each kind of model."""

from functools import singledispatch

import numpy as np
from scipy.special import exprel

from app.core.market.curves import Curve
from app.core.models.base import Model
from app.core.models.black_scholes import BlackScholes
from app.core.models.heston import Heston
from app.core.models.jumps import Jumps
from app.core.models.local_volatility import LocalVolatility
from app.core.models.merton import Merton
from app.schemas import model as schemas
from app.trades.markets.assets import read_asset
from app.trades.markets.correlation import read_correlation
from app.trades.markets.curves import read_volatilities
from app.trades.markets.futures import read_futures
from app.trades.markets.reading import MarketReading
from app.trades.markets.surfaces import check_quoted_expiries, read_smile

_UNUSUAL_VARIANCE = 0.15  # A volatility of 39%, and more often one of 15% that was not squared.


@singledispatch
def build_model(model: schemas.Model, rate: Curve, reading: MarketReading) -> Model:
    raise NotImplementedError(model.type)


build_model.register(schemas.FuturesModel, read_futures)


@build_model.register
def _black_scholes(model: schemas.BlackScholesModel, rate: Curve, reading: MarketReading) -> Model:
    asset = read_asset(model, "/model", reading)
    volatility = read_volatilities(model.volatility, "/model/volatility", reading)
    return BlackScholes(rate, (asset,), (volatility,), correlation=np.ones((1, 1)))


@build_model.register
def _black_scholes_multi(
    model: schemas.MultiAssetModel, rate: Curve, reading: MarketReading
) -> Model:
    assets, volatilities = [], []
    for index, given in enumerate(model.assets):
        at = f"/model/assets/{index}"
        assets.append(read_asset(given, at, reading))
        volatilities.append(read_volatilities(given.volatility, f"{at}/volatility", reading))
    correlation = read_correlation(model.correlation, len(assets), reading)
    return BlackScholes(rate, tuple(assets), tuple(volatilities), correlation=correlation)


@build_model.register
def _merton(model: schemas.MertonModel, rate: Curve, reading: MarketReading) -> Model:
    asset = read_asset(model, "/model", reading)
    volatility = read_volatilities(model.volatility, "/model/volatility", reading)
    variance = volatility.total_variance(np.array([reading.horizon]))[0]
    return Merton(rate, (asset,), volatility, _jumps(model.jumps, variance, reading))


@build_model.register
def _heston(
    model: schemas.HestonModel | schemas.BatesModel, rate: Curve, reading: MarketReading
) -> Model:
    asset = read_asset(model, "/model", reading)
    for name, value in (("v0", model.v0), ("theta", model.theta)):
        if value >= _UNUSUAL_VARIANCE:
            reading.warn(
                "unusual_variance",
                f'"{name}" is a variance, so {value:g} was read as a volatility of '
                f"{100 * value**0.5:.3g}%. If {100 * value:g}% was meant, write {value**2:g}.",
                f"/model/{name}",
            )
    share_of_v0 = exprel(-model.kappa * reading.horizon)  # In the mean variance to the horizon.
    parts = {"v0": share_of_v0 * model.v0, "theta": (1 - share_of_v0) * model.theta}
    variance = sum(parts.values()) * reading.horizon
    reading.check_variance(variance, f"/model/{max(parts, key=parts.__getitem__)}")
    jumps = None
    if isinstance(model, schemas.BatesModel):
        jumps = _jumps(model.jumps, variance, reading)
    return Heston(
        rate, (asset,), model.v0, model.kappa, model.theta, model.vol_of_vol, model.rho, jumps
    )


@build_model.register
def _local_volatility(
    model: schemas.LocalVolatilityModel, rate: Curve, reading: MarketReading
) -> Model:
    asset, surface = read_smile(model, "/model", rate, reading)
    sticky = model.sticky or "local_volatility"
    return LocalVolatility(rate, (asset,), (surface,), (sticky,), correlation=np.ones((1, 1)))


@build_model.register
def _local_volatility_multi(
    model: schemas.MultiLocalVolatilityModel, rate: Curve, reading: MarketReading
) -> Model:
    check_quoted_expiries(model.assets)
    correlation = read_correlation(model.correlation, len(model.assets), reading)
    listed = enumerate(model.assets)
    smiles = [read_smile(given, f"/model/assets/{k}", rate, reading) for k, given in listed]
    assets, surfaces = zip(*smiles, strict=True)
    sticky = tuple(each.sticky or model.sticky or "local_volatility" for each in model.assets)
    return LocalVolatility(rate, assets, surfaces, sticky, correlation=correlation)


def _jumps(given: schemas.Jumps, other_variance: float, reading: MarketReading) -> Jumps:
    """Large jumps upward take the median far below the forward, as a larger variance would."""
    mean, variance = given.mean, given.volatility**2
    as_lognormal = 2 * (np.expm1(mean + variance / 2) - mean)
    total = given.intensity * reading.horizon * max(mean**2 + variance, as_lognormal)
    reading.check_variance(other_variance + total, "/model/jumps")
    return Jumps(given.intensity, given.mean, given.volatility)
