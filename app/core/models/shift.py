"""A scenario: a move of the whole market."""

from dataclasses import dataclass

from app.core.models.base import Model
from app.core.models.labels import Label


@dataclass(frozen=True)
class Shift:
    spot: float = 0.0  # Relative: 0.1 lifts every price by 10%.
    volatility: float = 0.0  # Absolute, in the sense of the model's vega.
    rate: float = 0.0  # Absolute, of every zero rate.

    def moves(self, model: Model) -> dict[Label, float]:
        """The amount that it adds to each parameter that it changes."""

        def amount(label: Label) -> float:
            if label.name == "spot":
                return self.spot * model.assets[label.places[0]].spot
            return {"volatility": self.volatility, "rate": self.rate}.get(label.name, 0.0)

        return {label: each for label in model.labels() if (each := amount(label))}

    def applied_to(self, model: Model) -> Model:
        for label, amount in self.moves(model).items():
            model = model.moved(label, amount)
        return model
