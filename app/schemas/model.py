"""The models that a contract can be priced under. Every direct subclass of `Model` is one."""

import operator
from functools import reduce
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import BaseModel, Field, model_validator

from app import limits
from app.core.market.surface import Sticky
from app.schemas.base import Input, any_spelling, by_type, refuse
from app.schemas.market import (
    RATES,
    Correlations,
    Dividends,
    ForwardPillar,
    PerAsset,
    Pillars,
    Quanto,
    Rates,
    Volatilities,
)
from app.schemas.quantities import FRACTION, Correlation, Label, Price, Time, not_in_percent
from app.schemas.spelling import quote
from app.schemas.surfaces import AnyQuotes, LocalVolatilities
from app.schemas.validation import validate

Variance = Annotated[float, Field(ge=0, le=limits.MAX_VOLATILITY**2), FRACTION]
MeanReversion = Annotated[float, Field(ge=0, le=limits.MAX_MEAN_REVERSION), FRACTION]
VolOfVol = Annotated[
    float, Field(ge=0, le=limits.MAX_VOL_OF_VOL), not_in_percent(limits.MAX_VOL_OF_VOL)
]
Intensity = Annotated[float, Field(ge=0, le=limits.MAX_JUMP_INTENSITY), FRACTION]
JumpSize = Annotated[float, Field(le=limits.MAX_JUMP_SIZE), not_in_percent(limits.MAX_JUMP_SIZE)]
Stickiness = Annotated[Sticky, any_spelling(Sticky, delta="moneyness")]

_NAME = "The underlying's name, by which a script may ask for its price."
_SPOT = "The price at valuation, in currency."
_YIELD = (
    "The dividend yield or foreign rate, continuously compounded: 0.02 is 2% a year, and 0 is the "
    f"default. {RATES}"
)
_DIVIDENDS = "Cash or proportional dividends on their dates, on top of `dividend_yield`."
_VOLATILITY = "0.20 is 20% a year. A number, or a curve of implied volatilities."
_ASSETS = "In the order that weights and Greeks use."
_CORRELATION = "from -1 to 1: one number for every pair, or a positive semidefinite matrix."
_STICKY = (
    "What stays still when the spot moves, for Greeks and scenarios: the `local_volatility` at "
    "each price, which is the default, or the implied one at each `strike` or each `moneyness`."
)
_VOLATILITY_FORMS = "implied_volatilities", "local_volatilities", "volatility"
_JUMPS = "Jumps in the price. The drift makes up for them, so forwards are as without."


class Model(Input):
    """What every model has."""

    by_asset: ClassVar[bool] = False  # Whether delta and its like are lists, one an asset.

    type: str
    rate: Rates = Field(
        description=f"The risk-free rate, continuously compounded: 0.05 is 5% a year. {RATES}"
    )


class AssetFields(Input):
    """What may be said of an asset, but for its volatility."""

    name: Label | None = Field(default=None, description=_NAME)
    spot: Price | None = Field(default=None, description=f"{_SPOT} Not with `forwards`.")
    dividend_yield: Rates | None = Field(default=None, description=_YIELD)
    dividends: Dividends | None = Field(default=None, description=_DIVIDENDS)
    forwards: Pillars[ForwardPillar] | None = Field(
        default=None,
        description="A commodity's forward curve, in place of `spot`, `dividend_yield` and "
        "`dividends`.",
    )
    quanto: Quanto | None = Field(
        default=None, description="If the asset is in another currency than the payment."
    )

    def check_spot(self) -> None:
        if self.forwards is None and self.spot is None:
            refuse('"spot" is required, unless "forwards" stands in its place.', "spot")
        for extra in ("spot", "dividend_yield", "dividends"):
            if self.forwards is not None and getattr(self, extra):
                refuse(f'"forwards" stands in place of "{extra}". Remove one of the two.', extra)


class Asset(AssetFields):
    """An asset: that of a model of one, or an entry of `assets`."""

    @model_validator(mode="after")
    def _has_spot_or_forwards(self) -> Self:
        self.check_spot()
        return self


class Underlying(Asset):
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

    implied_volatilities: AnyQuotes | None = Field(
        default=None,
        description="Quotes, to which the local volatility is fitted: by strike, by moneyness, by "
        "delta, as risk reversals, or as a list. Not with `local_volatilities`.",
    )
    local_volatilities: LocalVolatilities | None = Field(
        default=None, description="The local volatility itself, as a table."
    )
    sticky: Stickiness | None = Field(default=None, description=_STICKY)

    @model_validator(mode="after")
    def _has_one_surface(self) -> Self:
        forms = [name for name in _VOLATILITY_FORMS if name in type(self).model_fields]
        given = [name for name in forms if getattr(self, name) is not None]
        if not given:
            refuse(f"One of {' or '.join(map(quote, forms))} is required.", forms[0])
        if given[1:]:
            refuse(f"Give {' or '.join(map(quote, given[:2]))}, not both.", given[1])
        self.check_sticky(self.sticky)
        return self

    def check_sticky(self, sticky: str | None) -> None:
        if sticky == "strike" and self.local_volatilities:
            refuse('"strike" holds quotes still, and "local_volatilities" has none.', "sticky")


class LocalVolatilityAsset(Smile, Asset):
    """One asset among several, with a local volatility of its own."""

    volatility: Volatilities | None = Field(
        default=None, description=f"For an asset with no smile. {_VOLATILITY}"
    )


class FuturesContract(Input):
    """One contract of a strip."""

    expiry: Time = Field(description="Its last trading day: years from valuation, or a date.")
    price: Price = Field(description=_SPOT)
    volatility: Volatilities = Field(description=_VOLATILITY)


class BlackScholesModel(Asset, Model):
    """One lognormal asset."""

    type: Literal["black_scholes"] = Field(description="The kind of model.")
    volatility: Volatilities = Field(description=_VOLATILITY)


class MultiAssetModel(Model):
    """Correlated lognormal assets."""

    by_asset = True

    type: Literal["black_scholes_multi"] = Field(description="The kind of model.")
    assets: PerAsset[Underlying] = Field(description=_ASSETS)
    correlation: Correlations = Field(description=f"Of the assets' returns, {_CORRELATION}")


class HestonModel(StochasticVariance, Asset, Model):
    """One asset whose variance is random and reverts to a mean."""

    type: Literal["heston"] = Field(description="The kind of model.")


class MertonModel(Asset, Model):
    """One lognormal asset that also jumps."""

    type: Literal["merton"] = Field(description="The kind of model.")
    volatility: Volatilities = Field(
        description="Of the price between jumps: 0.20 is 20% a year. A number, or a curve that is "
        "linear in total variance."
    )
    jumps: Jumps = Field(description=_JUMPS)


class BatesModel(StochasticVariance, Asset, Model):
    """One asset with Heston's variance and Merton's jumps."""

    type: Literal["bates"] = Field(description="The kind of model.")
    jumps: Jumps = Field(description=_JUMPS)


class LocalVolatilityModel(Smile, Asset, Model):
    """One asset whose volatility depends on the time and on its price."""

    type: Literal["local_volatility"] = Field(description="The kind of model.")


class MultiLocalVolatilityModel(Model):
    """Correlated assets, each with a local volatility."""

    by_asset = True

    type: Literal["local_volatility_multi"] = Field(description="The kind of model.")
    assets: PerAsset[LocalVolatilityAsset] = Field(description=_ASSETS)
    correlation: Correlations = Field(description=f"Of the assets' returns, {_CORRELATION}")
    sticky: Stickiness | None = Field(
        default=None, description=f"{_STICKY} It is for each asset that has none of its own."
    )

    @model_validator(mode="after")
    def _has_quotes_to_hold(self) -> Self:
        for asset in self.assets:
            asset.check_sticky(asset.sticky or self.sticky)
        return self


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


class _Holder(BaseModel):
    model: AnyModel


def read_model(value: object) -> AnyModel:
    """Raises InvalidRequestError, with pointers that start at `/model`."""
    return validate(_Holder, {"model": value}).model
