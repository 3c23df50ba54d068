"""A scenario: a move of the whole market."""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats
from app.core.market.correlation import nearest_correlation
from app.core.models import labels
from app.core.models.base import Correlated, Model
from app.core.models.labels import Label

ByAsset = float | tuple[float, ...]  # One number for all, or one for each.


@dataclass(frozen=True)
class Shift:
    spot: ByAsset = 0.0  # Relative: 0.1 lifts a price by 10%.
    volatility: ByAsset = 0.0  # Absolute, in the sense of the model's vega.
    rate: float = 0.0  # Absolute, of every zero rate. That of a quanto's own currency is one.
    correlations: tuple[float, ...] = ()  # Absolute, by pair of assets in the order of the labels.

    def moves(self, model: Model) -> dict[Label, float]:
        """The amount that it adds to each parameter that it changes, but for the correlations."""
        moves = {labels.RATE: self.rate}
        for k, asset in enumerate(model.assets):
            if asset.quanto and not asset.forwards:  # A higher rate acts as a lower yield.
                moves[labels.dividend(k)] = -self.rate
            moves[labels.spot(k)] = of_asset(self.spot, k) * asset.spot
            moves[labels.volatility(k)] = of_asset(self.volatility, k)
        return {label: amount for label, amount in moves.items() if amount}

    def applied_to(self, model: Model) -> Model:
        for label, amount in self.moves(model).items():
            model = model.moved(label, amount)
        if isinstance(model, Correlated) and any(self.correlations):
            asked = self._correlation(model)
            return model.recorrelated(asked if _is_valid(asked) else nearest_correlation(asked))
        return model

    def needs_repair(self, model: Model) -> bool:
        """Whether its correlations are impossible, so that the nearest valid ones are taken."""
        is_moved = isinstance(model, Correlated) and any(self.correlations)
        return is_moved and not _is_valid(self._correlation(model))

    def _correlation(self, model: Model) -> Floats:
        assert isinstance(model, Correlated)
        upper = np.zeros(model.correlation.shape)
        upper[np.triu_indices(len(upper), 1)] = self.correlations
        return model.correlation + upper + upper.T


def of_asset(moves: ByAsset, asset: int) -> float:
    return moves[asset] if isinstance(moves, tuple) else moves


def _is_valid(correlation: Floats) -> bool:
    return bool(np.linalg.eigvalsh(correlation)[0] >= -1e-9)
