"""The contracts that can be priced, one file a product. Each is a direct subclass of `Option`."""

from typing import Annotated, get_args

from pydantic import Field

from app.schemas.base import by_type
from app.schemas.option.american import AmericanOption
from app.schemas.option.asian import AsianOption
from app.schemas.option.autocallable import AutocallableOption
from app.schemas.option.barrier import BarrierOption
from app.schemas.option.base import Option
from app.schemas.option.cliquet import CliquetOption
from app.schemas.option.digital import DigitalOption
from app.schemas.option.european import EuropeanOption
from app.schemas.option.lookback import LookbackOption
from app.schemas.option.rainbow import RainbowOption
from app.schemas.option.script import ScriptOption
from app.schemas.option.touch import TouchOption

__all__ = ["AnyOption", "Option"]

_Kinds = (
    AsianOption
    | EuropeanOption
    | DigitalOption
    | BarrierOption
    | TouchOption
    | LookbackOption
    | RainbowOption
    | AutocallableOption
    | CliquetOption
    | AmericanOption
    | ScriptOption
)
AnyOption = Annotated[_Kinds, Field(discriminator="type"), by_type(*get_args(_Kinds))]
