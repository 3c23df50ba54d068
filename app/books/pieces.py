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
from app.books.estimates import Estimate
from app.core.market.shift import Shift
from app.core.stratified.estimator import State, Step
from app.errors import InvalidRequestError, NeymanError
from app.runs.budget import Budget
from app.runs.direct import ShouldStop, Threads, sample_batch
from app.runs.run import Run
from app.runs.stored import dump, load
from app.schemas.book import Book
from app.schemas.problem import Problem
from app.schemas.request import PriceRequest
from app.schemas.validation import validate

FIRST_SAMPLES = 8_192  # Of a run that finds out what a trade needs.
# Nominal, and so the same on every machine. Sobol points gain from long runs, while a job can be
# shared out and saved only between them.
_LONGEST_SECONDS = 4.0
_LONGEST_FIRST = 0.25  # Of that, for a trade's first run.
_SCOUTED_SHARE = 32

logger = logging.getLogger(__name__)

Outcome = Estimate | Problem


class StoppedError(Exception):
    """A piece was cut short, and so has no digits to give."""


@dataclass(frozen=True)
class Piece:
    trade: int
    round: int
    number: int  # Among that trade's pieces in that round.
    samples: int
    time_steps: int | None = None
    replaces: bool = False  # Whether it takes the place of the trade's estimate, or joins it.
    seconds: float = 0.0  # Nominal, as far as is known.


def dump_outcome(outcome: Outcome) -> dict[str, Any]:
    return {"error": outcome.model_dump()} if isinstance(outcome, Problem) else dump(outcome)


def load_outcome(stored: dict[str, Any]) -> Outcome:
    return Problem.model_validate(stored["error"]) if "error" in stored else load(Estimate, stored)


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
        return _Pricing(book, seed, piece, threads, should_stop).estimate()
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
    should_stop: ShouldStop

    def estimate(self) -> Estimate:
        if self.should_stop():
            raise StoppedError
        trade, model = self.book.trade(self.piece.trade)
        shared = self.book.request.model_dump(include={"greeks", "valuation_date", "day_count"})
        try:
            request = validate(PriceRequest, shared | {"option": trade.option, "model": model})
            run = self._planned(request)
            state = run.start()
            while step := run.next_step(state):
                state = self._take(run, state, step)
            result, changes = run.result(state, 0.0), run.changes(state)
        except InvalidRequestError as error:
            raise self.book.located(error, self.piece.trade) from None
        scouted = self._scouted_error(run, state.samples)
        estimate = Estimate.of(trade.quantity, result, changes, run.seconds_per_path, scouted)
        if not np.isfinite([estimate.values, estimate.errors]).all():
            raise InvalidRequestError(
                f"/trades/{self.piece.trade}",
                "A price of this trade is not finite. Remove the scenarios that move it furthest.",
            )
        return replace(estimate, has_own_grid=self.piece.time_steps is not None)

    @property
    def _shifts(self) -> list[Shift]:
        return [Shift(s.spot, s.volatility, s.rate) for s in self.book.request.scenarios]

    def _planned(self, request: PriceRequest) -> Run:
        run = Run.planned(self._sized(request, self.piece.samples), self._shifts)
        # The first round knows no costs. What it leaves undrawn, the next shares out in pieces.
        most = most_samples(self.book, run.seconds_per_path, _LONGEST_FIRST)
        if self.piece.round == 0 and self.piece.samples >= 2 * most:
            run = Run.planned(self._sized(request, most), self._shifts)
        if self._starves_scenarios(run):
            sampling = run.request.sampling.model_copy(update={"allocation": "proportional"})
            run = Run.planned(run.request.model_copy(update={"sampling": sampling}), self._shifts)
        return run

    def _starves_scenarios(self, run: Run) -> bool:
        """Without packets, strata are thin, and the paths crowd into those at today's jump.

        A scenario moves the jump to a stratum with too few paths to see it, or to show its error.
        """
        if not self._shifts or "allocation" in self.book.request.sampling.model_fields_set:
            return False
        if run.next_step(state := run.start()) is None:
            return False
        state = self._take(run, state, run.step_to(state, 2 * run.least_step))
        diagnostics = run.result(state, 0.0, "cancelled").diagnostics
        return diagnostics is not None and diagnostics.points == "random"

    def _sized(self, request: PriceRequest, samples: int, *, scouts: bool = False) -> PriceRequest:
        piece, sampling = self.piece, self.book.request.sampling
        place = np.random.SeedSequence(
            self.seed, spawn_key=(piece.trade, piece.round, piece.number, int(scouts))
        )
        own = {
            "samples": samples,
            "seed": int(place.generate_state(1, np.uint64)[0]) & limits.MAX_SEED,
            "time_steps": piece.time_steps or sampling.time_steps,
            **dict.fromkeys(["abs_tolerance", "rel_tolerance", "max_seconds"]),
        }
        return request.model_copy(update={"sampling": sampling.model_copy(update=own)})

    def _scouted_error(self, run: Run, samples: int) -> float | None:
        """The run's error, measured on other paths, for a tolerance to steer by.

        A run that missed a tail shows both a low price and a low error. Were its own error to
        decide whether it is kept, such runs would be, and their bias would add up over the book.
        Long packets need no scout: their means are nearly normal, and so tell nothing of that.
        """
        wanted = max(samples // _SCOUTED_SHARE, FIRST_SAMPLES // 2)
        has_tolerance = Budget(self.book.request.sampling).has_tolerance
        if not (samples and has_tolerance) or 4 * run.least_step > 2 * wanted:
            return None
        request = self._sized(run.request, samples, scouts=True)
        scout, wanted = Run(request, run.plan, shifts=self._shifts), max(wanted, 4 * run.least_step)
        state = scout.start()
        state = self._take(scout, state, scout.step_to(state, min(wanted, samples)))
        error = scout.progress(state, 0.0).standard_error or 0.0
        return error * math.sqrt(state.samples / samples)

    def _take(self, run: Run, state: State, step: Step) -> State:
        for index in range(step.batches):
            moments = sample_batch(run, step, index, self.threads, self.should_stop)
            if self.should_stop():
                raise StoppedError
            state = state.merged(step, moments)
        return state
