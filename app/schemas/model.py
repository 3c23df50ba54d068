"""The models that a contract can be priced under. Every direct subclass of `Model` is one."""

import operator
from functools import reduce
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from app import limits
from app.schemas.base import Input, by_type, refuse
from app.schemas.market import (
    Correlations,
    Dividends,
    ForwardPillar,
    ImpliedVolatilities,
    LocalVolatilities,
    PerAsset,
    Pillars,
    Rates,
    Volatilities,
)
from app.schemas.quantities import FRACTION, NUMBER, Correlation, Label, Price, Time, not_in_percent

Variance = Annotated[float, Field(ge=0, le=limits.MAX_VOLATILITY**2), FRACTION]
MeanReversion = Annotated[float, Field(ge=0, le=limits.MAX_MEAN_REVERSION), NUMBER]
VolOfVol = Annotated[
    float, Field(ge=0, le=limits.MAX_VOL_OF_VOL), not_in_percent(limits.MAX_VOL_OF_VOL)
]
Intensity = Annotated[float, Field(ge=0, le=limits.MAX_JUMP_INTENSITY), NUMBER]
JumpSize = Annotated[float, Field(le=limits.MAX_JUMP_SIZE), not_in_percent(limits.MAX_JUMP_SIZE)]

_NAME = "The underlying's name, by which a script may ask for its price."
_SPOT = "The price at valuation, in currency."
_YIELD = (
    "The dividend yield or foreign rate, continuously compounded: 0.02 is 2% a year. A number, or "
    "a curve of zero rates; 0 by default."
)
_DIVIDENDS = "Cash or proportional dividends on their dates, on top of `dividend_yield`."
_VOLATILITY = "0.20 is 20% a year. A number, or a curve of implied volatilities."
_ASSETS = "In the order that weights and Greeks use."
_CORRELATION = "from -1 to 1: one number for every pair, or a positive semidefinite matrix."
_JUMPS = "Jumps in the price. The drift makes up for them, so forwards are as without."


class Model(Input):
    """What every model has."""

    by_asset: ClassVar[bool] = False  # Whether delta, gamma and vega are lists, one an asset.

    type: str
    rate: Rates = Field(
        description="The risk-free rate, continuously compounded: 0.05 is 5% a year. A number, or "
        "a curve of zero rates."
    )


class SoleAsset(Input):
    """The asset of a model that has only one."""

    name: Label | None = Field(default=None, description=_NAME)
    spot: Price | None = Field(default=None, description=f"{_SPOT} Not with `forwards`.")
    dividend_yield: Rates | None = Field(default=None, description=_YIELD)
    dividends: Dividends | None = Field(default=None, description=_DIVIDENDS)
    forwards: Pillars[ForwardPillar] | None = Field(
        default=None,
        description="A commodity's forward curve, in place of `spot`, `dividend_yield` and "
        "`dividends`.",
    )

    @model_validator(mode="after")
    def _has_spot_or_forwards(self) -> Self:
        if self.forwards is None and self.spot is None:
            refuse('"spot" is required, unless "forwards" stands in its place.', "spot")
        for extra in ("spot", "dividend_yield", "dividends"):
            if self.forwards is not None and getattr(self, extra):
                refuse(f'"forwards" stands in place of "{extra}". Remove one of the two.', extra)
        return self


class ListedAsset(Input):
    """One asset among several."""

    name: Label | None = Field(default=None, description=_NAME)
    spot: Price = Field(description=_SPOT)
    dividend_yield: Rates | None = Field(default=None, description=_YIELD)
    dividends: Dividends | None = Field(default=None, description=_DIVIDENDS)


class Underlying(ListedAsset):
    """One lognormal asset among several."""

    volatility: Volatilities = Field(description=_VOLATILITY)


class Jumps(Input):
    """Jumps that come as a Poisson process, each normal in the logarithm of the price."""

    intensity: Intensity = Field(description="The expected number of jumps in a year.")
    mean: JumpSize = Field(
        ge=-limits.MAX_JUMP_SIZE,
        description="The mean of a jump in log price: -0.1 is a fall of about 10%.",
    )
    volatility: JumpSize = Field(ge=0, description="The standard deviation of a jump in log price.")


class StochasticVariance(Input):
    """Heston's variance: dv = kappa (theta - v) dt + vol_of_vol sqrt(v) dW."""

    v0: Variance = Field(description="The variance at valuation: 0.04 is a volatility of 20%.")
    kappa: MeanReversion = Field(description="How fast the variance reverts to `theta`, a year.")
    theta: Variance = Field(description="The long-run variance: 0.04 is a volatility of 20%.")
    vol_of_vol: VolOfVol = Field(
        description="The volatility of the variance. The Feller condition need not hold."
    )
    rho: Correlation = Field(description="The correlation of price and variance, from -1 to 1.")


class Smile(Input):
    """A local volatility, as quotes to fit or as a table."""

    implied_volatilities: ImpliedVolatilities | None = Field(
        default=None,
        description="Quotes, to which the local volatility is fitted. Not with "
        "`local_volatilities`.",
    )
    local_volatilities: LocalVolatilities | None = Field(
        default=None, description="The local volatility itself, as a table."
    )

    @model_validator(mode="after")
    def _has_one_surface(self) -> Self:
        names = '"implied_volatilities" or "local_volatilities"'
        if self.implied_volatilities is None and self.local_volatilities is None:
            refuse(f"One of {names} is required.", "implied_volatilities")
        if self.implied_volatilities is not None and self.local_volatilities is not None:
            refuse(f"Give {names}, not both.", "local_volatilities")
        return self


class LocalVolatilityAsset(Smile, ListedAsset):
    """One asset among several, with a local volatility of its own."""


class FuturesContract(Input):
    """One contract of a strip."""

    expiry: Time = Field(description="Its last trading day: years from valuation, or a date.")
    price: Price = Field(description=_SPOT)
    volatility: Volatilities = Field(description=_VOLATILITY)


class BlackScholesModel(SoleAsset, Model):
    """One lognormal asset."""

    type: Literal["black_scholes"] = Field(description="The kind of model.")
    volatility: Volatilities = Field(description=_VOLATILITY)


class MultiAssetModel(Model):
    """Correlated lognormal assets."""

    by_asset = True

    type: Literal["black_scholes_multi"] = Field(description="The kind of model.")
    assets: PerAsset[Underlying] = Field(description=_ASSETS)
    correlation: Correlations = Field(description=f"Of the assets' returns, {_CORRELATION}")


class HestonModel(StochasticVariance, SoleAsset, Model):
    """One asset whose variance is random and reverts to a mean."""

    type: Literal["heston"] = Field(description="The kind of model.")


class MertonModel(SoleAsset, Model):
    """One lognormal asset that also jumps."""

    type: Literal["merton"] = Field(description="The kind of model.")
    volatility: Volatilities = Field(
        description="Of the price between jumps: 0.20 is 20% a year. A number, or a curve that is "
        "linear in total variance."
    )
    jumps: Jumps = Field(description=_JUMPS)


class BatesModel(StochasticVariance, SoleAsset, Model):
    """One asset with Heston's variance and Merton's jumps."""

    type: Literal["bates"] = Field(description="The kind of model.")
    jumps: Jumps = Field(description=_JUMPS)


class LocalVolatilityModel(Smile, SoleAsset, Model):
    """One asset whose volatility depends on the time and on its price."""

    type: Literal["local_volatility"] = Field(description="The kind of model.")


class MultiLocalVolatilityModel(Model):
    """Correlated assets, each with a local volatility."""

    by_asset = True

    type: Literal["local_volatility_multi"] = Field(description="The kind of model.")
    assets: PerAsset[LocalVolatilityAsset] = Field(description=_ASSETS)
    correlation: Correlations = Field(description=f"Of the assets' returns, {_CORRELATION}")


class FuturesModel(Model):
    """A commodity whose price is that of the first contract to expire then or later."""

    type: Literal["futures"] = Field(description="The kind of model.")
    contracts: list[FuturesContract] = Field(
        min_length=1,
        max_length=limits.MAX_CONTRACTS,
        fail_fast=True,
        description="Each is lognormal with no drift. Those that have expired are left out.",
    )
    correlation: Correlations = Field(
        default=1.0, description=f"Of the contracts' returns, {_CORRELATION}"
    )


if TYPE_CHECKING:
    AnyModel = Model
else:
    AnyModel = Annotated[
        reduce(operator.or_, Model.__subclasses__()),
        Field(discriminator="type"),
        by_type(*Model.__subclasses__()),
    ]
