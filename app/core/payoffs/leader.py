"""The routine of any payoff that is one payout on the highest or lowest of some prices."""

from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Counts
from app.core.kernels.lanes import splat
from app.core.kernels.routines import Routine
from app.core.kernels.tiles import store
from app.core.models.path import HUGE, Path
from app.core.payoffs.line import Contest, Payout, mean_payout_of_leader


class LeaderTerms(NamedTuple):
    payout: Payout
    contest: Contest
    sure: float = 0.0  # An amount that every path is paid as well.

    @classmethod
    def on_one_price(cls, payout: Payout, row: Counts) -> Self:
        return cls(payout, Contest(1.0, row, np.zeros(1)))


@Routine
def _pay(terms: LeaderTerms, path: Path) -> None:
    value = mean_payout_of_leader(terms.payout, terms.contest, path, splat(HUGE))
    store(path.values, 0, value + terms.sure)
