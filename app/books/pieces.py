"""A book's unit of work: one whole run of one trade, on a seed of its own.

A piece's digits depend on the book, its seed and the piece alone, so any thread or worker may price
it, and twice is harmless. A trade that needs many paths has many pieces, which are pooled.
"""

import logging
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app import limits
from app.books.estimates import TradeEstimate
from app.books.vanillas import by_formula
from app.core.models.shift import Shift
from app.core.stopping import StoppedError, allow_stop, stoppable
from app.core.stratified.estimator import State
from app.errors import InvalidRequestError, NeymanError
from app.runs.budget import Budget
from app.runs.direct import ShouldStop, Threads, batches
from app.runs.run import Run
from app.runs.scenarios import ScenarioRuns
from app.runs.stepping import take_steps
from app.runs.stored import dump, load
from app.schemas.book import Book, Holding
from app.schemas.book.places import Moves
from app.schemas.problem import Problem
from app.schemas.request import PriceRequest
from app.schemas.spelling import quote
from app.trades.resolve import Trade, resolve

FIRST_SAMPLES = 8_192  # Of a run that finds out what a trade needs.
# Nominal, and so the same on every machine. Sobol points gain from long runs, while a job can be
# shared out and saved only between them.
_LONGEST_SECONDS = 4.0
_LONGEST_FIRST = 0.25  # Of that, for a trade's first run.
_PILOT_SHARE = 32
_PRICE_SEED, _PILOT_SEED, _SCENARIO_SEEDS = range(3)  # A piece has a seed for each of these uses.

logger = logging.getLogger(__name__)

Outcome = TradeEstimate | Problem


@dataclass(frozen=True)
class Piece:
    trade: int
    round: int
    number: int  # Among that trade's pieces in that round.
    samples: int
    time_steps: int | None = None
    replaces: bool = False  # Whether it takes the place of the trade's estimate, or joins it.
    seconds: float = 0.0  # Nominal, as far as is known.
    # For value at risk: the first of the scenarios that it is for, and the one after the last.
    scenarios: tuple[int, ...] = ()


def dump_outcome(outcome: Outcome) -> dict[str, Any]:
    return {"error": outcome.model_dump()} if isinstance(outcome, Problem) else dump(outcome)


def load_outcome(stored: dict[str, Any]) -> Outcome:
    return (
        Problem.model_validate(stored["error"])
        if "error" in stored
        else load(TradeEstimate, stored)
    )


def first_samples(book: Book) -> int:
    """Enough for the strata that the request names, if it does."""
    strata = book.request.sampling.strata or 0
    return max(FIRST_SAMPLES, 40 * (len(strata) if isinstance(strata, list) else strata))


def most_samples(book: Book, seconds_per_path: float, share: float = 1.0) -> int:
    """Of one piece."""
    return max(int(share * _LONGEST_SECONDS / max(seconds_per_path, 1e-9)), 2 * first_samples(book))


def price_piece(
    book: Book, seed: int, piece: Piece, threads: Threads | None, should_stop: ShouldStop
) -> Outcome:
    """Raises StoppedError alone: whatever is wrong with a trade is its outcome."""
    try:
        with stoppable(should_stop):
            return _Pricing(book, seed, piece, threads).estimate()
    except StoppedError:
        raise
    except Exception as error:
        if not isinstance(error, NeymanError):
            logger.exception("Trade %d of a book failed", piece.trade)
        return Problem.of(error)


@dataclass(frozen=True)
class _Pricing:
    book: Book
    seed: int
    piece: Piece
    threads: Threads | None

    def estimate(self) -> TradeEstimate:
        allow_stop()
        holding, book = self.book.holding(self.piece.trade), self.book
        places = self.piece.scenarios or (0, 0 if book.request.value_at_risk else None)
        moves = book.places.moves[slice(*places)]
        try:
            estimate = self._in_its_currency(holding, moves)
        except InvalidRequestError as error:
            raise holding.located(error) from None
        if (currency := holding.seat.currency) != book.places.currency:
            of_fx = np.array([each.scenario.fx.get(currency or "", 0.0) for each in moves])
            estimate = estimate.held_abroad(holding.fx, of_fx)
        if not np.isfinite([estimate.values, estimate.errors]).all():
            raise InvalidRequestError(
                f"/trades/{self.piece.trade}",
                "A price of this trade is not finite. Remove the scenarios that move it furthest.",
            )
        return estimate

    def _in_its_currency(self, holding: Holding, moves: list[Moves]) -> TradeEstimate:
        request, quantity = holding.request, holding.trade.quantity
        request = request.model_copy(update={"greeks": []}) if self.piece.scenarios else request
        resolved, ids = resolve(request), [each.scenario.id for each in moves]
        shifts = [each.shift(holding.seat, len(resolved.market.assets)) for each in moves]
        if exact := by_formula(request, resolved, shifts, quantity):
            return exact
        runs = self._planned(request, resolved, shifts)
        stressed = runs.priced(self._finish)
        samples = 0 if self.piece.scenarios else stressed.result.samples
        piloted = self._piloted_error(runs.today, samples)
        estimate = TradeEstimate.of(quantity, stressed, ids, runs.seconds_per_path, piloted)
        if repaired := [
            k for k, s in zip(ids, shifts, strict=True) if s.needs_repair(resolved.market)
        ]:
            estimate = estimate.warned(
                "correlation_repaired",
                "The correlations are impossible, and the nearest valid ones were used, in these "
                f"scenarios: {', '.join(map(quote, repaired))}.",
            )
        return replace(estimate, has_own_grid=self.piece.time_steps is not None)

    def _planned(self, request: PriceRequest, trade: Trade, shifts: list[Shift]) -> ScenarioRuns:
        is_rough = self.piece.round == 0 and bool(self.piece.scenarios)

        def sized_for(samples: int) -> ScenarioRuns:
            sized = self._sized(request, samples, _PRICE_SEED)
            return ScenarioRuns.planned(
                sized, trade, shifts, lambda k: self._seed(_SCENARIO_SEEDS + k), is_rough=is_rough
            )

        runs = sized_for(self.piece.samples)
        # The first round knows no costs. What it leaves undrawn, the next shares out in pieces.
        most = most_samples(self.book, runs.seconds_per_path, _LONGEST_FIRST)
        return sized_for(most) if self.piece.round == 0 and self.piece.samples >= 2 * most else runs

    def _seed(self, use: int) -> int:
        place = self.piece.trade, self.piece.round, self.piece.number, use, *self.piece.scenarios
        sequence = np.random.SeedSequence(self.seed, spawn_key=place)
        return int(sequence.generate_state(1, np.uint64)[0]) & limits.MAX_SEED

    def _sized(self, request: PriceRequest, samples: int, use: int) -> PriceRequest:
        sampling = self.book.request.sampling
        own = {
            "samples": samples,
            "seed": self._seed(use),
            "time_steps": self.piece.time_steps or sampling.time_steps,
            **dict.fromkeys(["abs_tolerance", "rel_tolerance", "max_seconds"]),
        }
        return request.model_copy(update={"sampling": sampling.model_copy(update=own)})

    def _piloted_error(self, run: Run, samples: int) -> float | None:
        """The run's error, measured on other paths, for a tolerance to steer by.

        A run that missed a tail shows both a low price and a low error. Were its own error to
        decide whether it is kept, such runs would be, and their bias would add up over the book.
        Long packets need no pilot: their means are nearly normal, and so tell nothing of that.
        """
        wanted = max(samples // _PILOT_SHARE, FIRST_SAMPLES // 2)
        has_tolerance = Budget(self.book.request.sampling).has_tolerance
        if not (samples and has_tolerance) or 4 * run.least_step > 2 * wanted:
            return None
        pilot = Run(self._sized(run.request, samples, _PILOT_SEED), run.plan, run.posed)
        state = pilot.start()
        step = pilot.step_to(state, min(max(wanted, 4 * run.least_step), samples))
        for moments in batches(pilot, self.threads, _raise_if_stopped)(step, 0):
            state = state.merged(step, moments)
        error = pilot.progress(state, 0.0).standard_error or 0.0
        return error * math.sqrt(state.samples / samples)

    def _finish(self, run: Run) -> State:
        return take_steps(run, batches(run, self.threads, _raise_if_stopped), _raise_if_stopped)


def _raise_if_stopped() -> bool:
    """A piece that is cut short has no digits to give."""
    allow_stop()
    return False
