"""What a pricing run answers."""

import datetime
from typing import Literal

from pydantic import BaseModel, Field

from app.schemas.greeks import GreeksByName, Interval
from app.schemas.terms import Terms

StopReason = Literal["samples", "tolerance", "time_limit", "cancelled", "exact"]
Method = Literal["control_variate", "importance_sampling", "none"]


class Notice(BaseModel):
    """A reason to read the result with care."""

    code: str = Field(description="A stable name for programs.")
    message: str = Field(description="What was seen, and what to do about it.")
    pointer: str | None = Field(
        default=None,
        exclude_if=lambda pointer: pointer is None,
        description="A JSON pointer to the field of the request that it is about, if there is one.",
    )


class Measure(BaseModel):
    """A further quantity, estimated on the price's own paths."""

    value: float = Field(description="The estimate.")
    standard_error: float = Field(description="Of `value`, for the paths really drawn.")


class NoteLegs(BaseModel):
    """The present value of each part of a note, in currency. They sum to the price."""

    coupons: Measure = Field(description="All coupons.")
    redemption: Measure = Field(description="The notional, repaid in full at a call or maturity.")
    put: Measure = Field(description="The capital lost after a knock-in; zero or negative.")


class NoteStatistics(BaseModel):
    """What becomes of an autocallable, under the pricing measure."""

    call_probabilities: list[Measure] = Field(
        description="The chance of a call on each observation to come, as in `terms.fixing_times`."
    )
    loss_probability: Measure = Field(
        description="The chance that less than the notional is repaid."
    )
    expected_life: Measure = Field(description="The mean years to the call or the maturity.")
    legs: NoteLegs = Field(description="The price, leg by leg.")


class CashFlow(Measure):
    """The mean of what a script pays at one time. It is not discounted."""

    time: float = Field(description="Years from valuation.")
    date: datetime.date | None = Field(description="The same as a date, if a schedule gave one.")
    discount_factor: float = Field(description="The value at valuation of 1 paid then.")


class ScriptStatistics(BaseModel):
    """What a script pays and reports, under the pricing measure."""

    legs: dict[str, Measure] = Field(
        description="By name, the present value of each leg, in currency. They sum to the price."
    )
    reports: dict[str, Measure] = Field(
        description="By name, the mean over all paths of the sum of what each reports."
    )
    cash_flows: list[CashFlow] = Field(description="From valuation on, in order of time.")


class ExerciseChance(Measure):
    """The chance that a party ends the trade at one time, under the fitted rule."""

    time: float = Field(description="Years from valuation.")
    date: datetime.date | None = Field(description="The same as a date, if a schedule gave one.")
    party: Literal["holder", "issuer"] = Field(description="Who has the choice.")


class Exercise(BaseModel):
    """What the fitted rule may lose. The figures are null if `max_seconds` left no time to fit."""

    gap: float | None = Field(
        description="The most that a better rule could change the price, by a dual bound, in "
        "currency."
    )
    gap_standard_error: float | None = Field(description="Of `gap`, in currency.")
    lower: float | None = Field(
        description="With `upper`, it holds the value under the best rule, at the confidence "
        "asked for."
    )
    upper: float | None = Field(description="See `lower`.")
    probabilities: list[ExerciseChance] = Field(description="In order of time.")


class Solved(BaseModel):
    """The value of a field at which the trade has the price that `solve` asked for."""

    field: str = Field(description="The pointer that the request gave.")
    value: float = Field(description="In that field's own unit.")
    standard_error: float = Field(description="That of the price, over the size of `slope`.")
    confidence_interval: Interval = Field(description="From that standard error.")
    slope: float = Field(description="The change of the price for 1.00 of the field, there.")


class Discretization(BaseModel):
    """The time grid, and the error that it leaves."""

    time_steps: int = Field(description="The steps of the grid, the trade's own dates included.")
    bias: float = Field(
        description="The estimated `price` less the model's exact price, in currency."
    )
    bias_standard_error: float = Field(description="Of `bias`, in currency.")


class Stratum(BaseModel):
    """One slice of the projection u'X, and what was drawn in it."""

    lower: float | None = Field(description="In standard deviations; null is minus infinity.")
    upper: float | None = Field(description="In standard deviations; null is infinity.")
    probability: float = Field(description="p_i, the chance that the projection falls here.")
    samples: int = Field(description="N_i, the paths drawn here.")
    mean: float = Field(description="Their mean, in currency, without what `exact_part` holds.")
    std: float = Field(
        description="sigma_i, their standard deviation, in currency. With Sobol points, it is that "
        "of the packets' means times the square root of `packet`."
    )
    share: float = Field(description="N_i / N.")
    optimal_share: float = Field(description="p_i * sigma_i / sigma_star.")
    provably_zero: bool = Field(
        description="Whether the paper's lower bound s* on the average shows that every path "
        "here pays zero."
    )


class Step(BaseModel):
    """The estimate at the end of one step of the adaptive algorithm."""

    samples: int = Field(description="N^k, the paths drawn so far.")
    price: float = Field(description="The estimate then, in currency.")
    standard_error: float = Field(description="Its standard error then, in currency.")
    allocation: list[int] = Field(description="N_i^k, the paths drawn so far in each stratum.")


class Candidate(BaseModel):
    """A method that the pilot tried."""

    variance_reduction: Method = Field(description="The method.")
    sigma_star: float = Field(description="Its `sigma_star` in the pilot, in currency.")


class Diagnostics(BaseModel):
    """How the price was reached, and where the paths went."""

    allocation: Literal["min_variance", "neyman", "proportional"] = Field(
        description="The allocation rule used."
    )
    variance_reduction: Method = Field(description="The method used; what `auto` chose.")
    points: Literal["sobol", "random"] = Field(
        default="random", description="The points used; what `auto` chose."
    )
    packet: int = Field(
        default=1, description="The paths that one draw averages: 1 with random points."
    )
    pre_integrated: bool = Field(
        default=False, description="Whether each path's mean over one normal was taken exactly."
    )
    candidates: list[Candidate] = Field(
        description="The methods that the pilot compared; empty if the request named the method."
    )
    drift: list[float] = Field(description="mu, the shift of each normal, in standard deviations.")
    mixture: list[float] = Field(
        description="The chance that a path follows each drift, `drift` first. There are others "
        "only for a payoff that pays in regions far apart."
    )
    direction: list[float] = Field(description="u, the unit vector that the strata slice.")
    exact_part: float = Field(
        description="The part of the price that is not sampled, such as a control variate's mean, "
        "in currency. `price` is this plus the sum of `probability * mean` over the strata."
    )
    pilot_samples: int = Field(description="Paths spent on planning; none enters the price.")
    elapsed_seconds: float = Field(description="Wall-clock time of the run, in seconds.")
    sigma_star: float = Field(description="The sum of p_i * sigma_i, in currency.")
    realized_standard_error: float = Field(
        description="sqrt(sum(p_i^2 * sigma_i^2 / N_i)), for the paths really drawn, in currency."
    )
    realized_interval: Interval = Field(description="From the realized standard error.")
    allocation_efficiency: float | None = Field(
        description="The ideal variance over the realized one, at most 1; null if both are zero."
    )
    gain_over_proportional: float | None = Field(
        description="The variance of proportional allocation on the same strata over the "
        "variance reported; null where undefined."
    )
    gain_over_plain: float | None = Field(
        description="The variance of plain Monte Carlo on the payoff over the variance "
        "reported; null where undefined."
    )
    strata: list[Stratum] = Field(description="From the lowest projection to the highest.")
    steps: list[Step] = Field(description="In the order that they ran.")


class PriceResult(BaseModel):
    """A price, how far to trust it, and how it was reached."""

    price: float = Field(description="The present value, in the currency of the spot and strike.")
    standard_error: float = Field(
        description="sum(p_i * sigma_i) / sqrt(N), in currency; under proportional allocation, "
        "sqrt(sum(p_i * sigma_i^2) / N)."
    )
    confidence_interval: Interval = Field(description="From that standard error.")
    samples: int = Field(description="N, the paths that the price averages; 0 if it is exact.")
    seed: int = Field(description="Send it back as `sampling.seed` to get the same digits.")
    stop_reason: StopReason = Field(
        description="Why the run ended: it drew all its `samples`, met its `tolerance`, reached "
        "`max_seconds` (`time_limit`) or was `cancelled`. `exact` means that nothing was left to "
        "sample."
    )
    greeks: GreeksByName = Field(
        description="Those asked for, by name. Under a model with `assets`, `delta` and its like "
        "are lists in their order. `cross_gamma` and `correlation` are matrices by asset, and "
        "`vega_by_expiry`, `vega_by_quote` and `parameters` are lists."
    )
    solved: Solved | None = Field(default=None, description="Null unless the request had `solve`.")
    note: NoteStatistics | None = Field(default=None, description="For an autocallable only.")
    script: ScriptStatistics | None = Field(default=None, description="For a script only.")
    exercise: Exercise | None = Field(default=None, description="Null if nobody has a choice.")
    discretization: Discretization | None = Field(
        default=None, description="Null where paths are exact."
    )
    warnings: list[Notice] = Field(description="Empty when there is nothing to watch for.")
    terms: Terms = Field(description="The trade as understood.")
    diagnostics: Diagnostics | None = Field(
        description="How the price was reached; null only if the request left it out."
    )
    version: str = Field(default="1.0.0", description="The release of Neyman that priced it.")


class Progress(BaseModel):
    """How far a run has come."""

    samples: int = Field(description="The paths drawn so far.")
    fraction: float = Field(description="The part of the expected work that is done, from 0 to 1.")
    price: float | None = Field(description="The estimate so far, in currency; null before any.")
    standard_error: float | None = Field(description="Of that estimate, in currency.")
    eta_seconds: float | None = Field(description="The time left, in seconds; null if unknown.")
