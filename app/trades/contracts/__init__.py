"""A request's `option` as the core's contract: one file and one reader for each product."""

from functools import singledispatch

from app.core.payoffs.base import Payoff
from app.schemas.option import Option
from app.trades.contracts.american import read_american
from app.trades.contracts.asian import read_asian
from app.trades.contracts.autocallable import read_autocallable
from app.trades.contracts.barrier import read_barrier
from app.trades.contracts.cliquet import read_cliquet
from app.trades.contracts.digital import read_digital
from app.trades.contracts.european import read_european
from app.trades.contracts.lookback import read_lookback
from app.trades.contracts.rainbow import read_rainbow
from app.trades.contracts.script import read_script
from app.trades.contracts.touch import read_touch
from app.trades.reading import Reading


@singledispatch
def build_contract(option: Option, reading: Reading) -> Payoff:
    raise NotImplementedError(f"No contract is registered for {type(option).__name__}.")


build_contract.register(read_american)
build_contract.register(read_asian)
build_contract.register(read_autocallable)
build_contract.register(read_barrier)
build_contract.register(read_cliquet)
build_contract.register(read_digital)
build_contract.register(read_european)
build_contract.register(read_lookback)
build_contract.register(read_rainbow)
build_contract.register(read_script)
build_contract.register(read_touch)
