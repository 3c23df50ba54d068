"""The inner loop: normals given their projection, to a path, to a weighted payoff.

It is compiled once. It reaches each model's routine and each payoff's by address, a tile at a time.
"""

from typing import NamedTuple

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline
from app.core.kernels.elementary import exp
from app.core.kernels.lanes import WIDTH, fused, splat
from app.core.kernels.routines import Records, Routine, call, unpack
from app.core.kernels.tiles import add, add_multiple, dot, load, store
from app.core.models.path import Path
from app.core.sampling.nudges import Nudges, differentiate, phase_for
from app.core.sampling.proposal import MixtureTerms, mix, stretch
from app.core.sampling.region import Region, is_inside


class Valuation(NamedTuple):
    """An `Evaluation` as the loop takes it, with its weight in each output."""

    simulate: int  # A routine's address; 0 keeps the path of the valuation before.
    model_terms: int
    pay: int
    payoff_terms: int
    baseline: float  # Taken off before the likelihood ratio is applied.
    outputs: Counts
    weights: Floats
    named_weight: float  # The weight of the payoff's named outputs, which come last.
    nudges: int  # The address of its `Nudges`, if it is to be run backwards. Otherwise it is 0.


class View(NamedTuple):
    """The common normals as some valuations see them."""

    drift: Floats  # mu; empty for none.
    half_square: float
    targets: Counts  # A `Coarsening`; empty for none.
    weights: Floats
    dimension: int  # The number of normals after any coarsening.
    axis: Floats  # The axis of pre-integration. The normals' part along it is removed.
    factor: Floats  # A square root of the assets' correlation.
    correlated: Counts  # The first row of each set that `factor` applies to.
    shares_shocks: Counts  # By asset: 1 if its shocks are those of the view before, else 0.
    valuations: Records


class Recipe(NamedTuple):
    """All that stays the same from block to block."""

    dimension: int
    fill_normals: int  # The addresses of two routines, and of the second one's terms.
    reflect: int
    reflections: int
    leading_rows: Counts  # The row of the projection, and then those of the stretched axes.
    sign: float  # The projection's row holds the projection times this.
    stretches: Floats
    direction: Floats
    mixture: MixtureTerms
    region: Region
    named: int  # How many further outputs the payoff names.
    views: Records


class Workspace(NamedTuple):
    """The loop's memory, which one thread uses again for each call."""

    column: Counts  # The tile in hand, and the one before which this call ends.
    frame: int  # The address of what `reflect` takes.
    paths: Records  # By view.
    common: Floats  # The tile of the normals that all views share.
    own: Floats  # The tile of one view's shocks. A lone view uses `common` for it.
    scratch: Floats  # A tile that is free while the normals are drawn.
    phase: Floats  # One number, which picks the nudges of the tile in hand.


class Call(NamedTuple):
    """One call's input and output."""

    workspace: int  # The addresses of a `Workspace`, and of what `fill_normals` takes.
    normals: int
    source: int
    projections: Floats
    probes: Floats
    outputs: Floats  # By output and path.
    log_weights: Floats  # The first view's log likelihood ratio, by path; or empty.
    probed: Floats  # The common normals' inner products, by probe and path.
    shares: Floats  # Each path's weight in `Path.sums`, if any is run backwards.


@Routine
def sample_paths(recipe: Recipe, asked: Call) -> None:
    """Draw X given u'X for each of `projections`, and evaluate f_mu(X) (section 3.2.1)."""
    work = unpack(asked.workspace, Workspace)
    dimension, common, columns = recipe.dimension, work.common, len(asked.projections) // WIDTH
    first_named = len(asked.outputs) // len(asked.projections) - recipe.named
    for column in range(work.column[0], work.column[1]):
        work.column[0] = column
        call(recipe.fill_normals, asked.normals, asked.source)
        z = load(asked.projections, column)
        store(common, recipe.leading_rows[0], recipe.sign * z)
        log_ratio = stretch(recipe.leading_rows[1:], recipe.stretches, common)
        call(recipe.reflect, recipe.reflections, work.frame)
        if len(recipe.mixture.shares):
            log_ratio += mix(recipe.mixture, dimension, common)
            z = dot(recipe.direction, 0, dimension, common)
        for probe in range(len(asked.probes) // dimension):
            store(
                asked.probed, probe * columns + column, dot(asked.probes, probe, dimension, common)
            )
        inside = is_inside(recipe.region, z)
        if len(asked.shares):
            work.phase[0] = phase_for(column, work.phase[0], asked.projections[0])

        for index in range(len(recipe.views)):
            view, path = unpack(recipe.views[index], View), unpack(work.paths[index], Path)
            log_weight = log_ratio - dot(view.drift, 0, len(view.drift), common) - view.half_square
            if index == 0 and len(asked.log_weights):
                store(asked.log_weights, column, log_weight)
            weight = exp(log_weight)
            _show(view, recipe, path.assets, common, work.own)
            for asset in range(path.assets):
                path.made_from[asset] *= view.shares_shocks[asset]

            for k in range(len(view.valuations)):
                valuation = unpack(view.valuations[k], Valuation)
                if valuation.simulate:
                    call(valuation.simulate, valuation.model_terms, work.paths[index])
                call(valuation.pay, valuation.payoff_terms, work.paths[index])
                value = load(path.values, 0) - valuation.baseline
                if recipe.region.start or len(recipe.region.roots):
                    value -= inside * load(path.values, 1)
                for at in range(len(valuation.outputs)):
                    row = valuation.outputs[at] * columns + column
                    add(asked.outputs, row, valuation.weights[at] * (value * weight))
                for at in range(recipe.named if valuation.named_weight else 0):
                    named = valuation.named_weight * weight * load(path.values, 1 + at)
                    add(asked.outputs, (first_named + at) * columns + column, named)
                if valuation.nudges:
                    share = valuation.weights[0] * weight * load(asked.shares, column)
                    nudges = unpack(valuation.nudges, Nudges)
                    differentiate(nudges, work.paths[index], share, work.phase[0])


@inline
def _show(view: View, recipe: Recipe, assets: int, common: Floats, own: Floats) -> None:
    """Turn the common normals into the shocks that a view's models take."""
    has_drift = len(view.drift) > 0
    if len(view.targets):
        for row in range(view.dimension):
            store(own, row, splat(0.0))
        for row in range(recipe.dimension):
            shifted = load(common, row) + (view.drift[row] if has_drift else 0.0)
            add(own, view.targets[row], view.weights[row] * shifted)
    elif has_drift or len(recipe.views) > 1:
        for row in range(recipe.dimension):
            store(own, row, load(common, row) + (view.drift[row] if has_drift else 0.0))
    add_multiple(view.axis, 0, len(view.axis), own, 0.0 - dot(view.axis, 0, len(view.axis), own))

    for k in range(len(view.correlated)):
        correlate(view.factor, assets, own, view.correlated[k])


@inline
def correlate(factor: Floats, assets: int, tile: Floats, first: int) -> None:
    """Turn one step's normals, from a row of a tile on, into the assets' shocks."""
    for asset in range(assets - 1, 0, -1):  # The first asset's shock is its own normal.
        shock = splat(0.0)
        for other in range(asset + 1):
            shock = fused(factor[asset * assets + other], load(tile, first + other), shock)
        store(tile, first + asset, shock)
