"""The studies of fixed trades under many seeds: the models, the products and the safeguards."""

from collections.abc import Iterator

from app.schemas.templates import TEMPLATES
from benchmarks.coverage.study import POOLED, TOLERANCE, Study, cells, chance
from benchmarks.coverage.trades import ASIANS, MODELS, PRODUCTS
from service_tests.support.intervals import Coverage
from service_tests.support.templates import example

GREEKS = ["delta", "gamma", "vega", "rho", "theta"]
OF_A_NOTE = ["second call", "loss", "life", "put"]
SMALL = {"samples": 10_000}
BUDGETS = {"default": {}, "small": SMALL, "tolerance": TOLERANCE}
PAPER = SMALL | {"variance_reduction": "importance_sampling", "strata": 100}
UNGUARDED = {"safeguards": False}
SETTINGS = {
    "The default request": {},
    "10,000 paths": SMALL,
    "A tolerance": TOLERANCE,
    "The paper's importance sampling on 100 strata, 10,000 paths": PAPER,
    "The same with `safeguards: false`": PAPER | UNGUARDED,
    "The default request with `safeguards: false`": UNGUARDED,
}
COLUMNS = "covered", "realized", "bias", "warned"
HEADER = ["Interval", "Realized", "Bias", "Warned"]


def models(study: Study) -> None:
    trades = study.chosen(
        {f"{m}: {kind}": each for m in MODELS for kind, each in MODELS[m].items()}
    )

    def rows() -> Iterator[list[str]]:
        found = {}
        for name, each in zip(trades, study.measure(list(trades.values())), strict=True):
            found[name] = each.get("price")
            yield [name, *cells(found[name], *COLUMNS, "doubt")]
        for model in MODELS:
            if own := [each for name, each in found.items() if name.startswith(f"{model}:")]:
                yield [f"**{model}**", *cells(Coverage.pooled(own), *COLUMNS), ""]
        yield [POOLED, *cells(Coverage.pooled(found.values()), *COLUMNS), ""]

    note = f"{study.noise(len(trades))} A model's three move by {chance(3 * study.seeds)}."
    study.publish("models", ["Trade", *HEADER, "Truth's error"], rows(), note)


def products(study: Study) -> None:
    trades, notes = study.chosen(PRODUCTS), []

    def rows(budget: str) -> Iterator[list[str]]:
        found = []
        requests = [
            each | {"greeks": GREEKS, "sampling": BUDGETS[budget]} for each in trades.values()
        ]
        for name, each in zip(trades, study.measure(requests), strict=True):
            found.append(each)
            yield _product_row(name, each)
            if trades[name]["option"]["type"] == "autocallable":
                notes.append([name, budget, *(cells(each.get(k), "covered")[0] for k in OF_A_NOTE)])
        pooled = {k: Coverage.pooled(each.get(k) for each in found) for k in ["price", *GREEKS]}
        yield _product_row(POOLED, pooled)

    header = ["Trade", "Price", *HEADER[1:], *map(str.title, GREEKS)]
    for budget in BUDGETS:
        study.publish(f"products-{budget}", header, rows(budget), study.noise(len(trades)))
    header = ["Note", "Budget", "Call on the second date", "Loss", "Expected life", "Put leg"]
    study.publish("notes", header, notes, f"Chance alone moves each by {chance(study.seeds)}.")


def _product_row(
    name: str, found: dict[str, Coverage | None], greeks: list[str] = GREEKS
) -> list[str]:
    shown = [cells(found.get(greek), "covered")[0] for greek in greeks]
    return [name, *cells(found.get("price"), *COLUMNS), *shown]


def templates(study: Study) -> None:
    trades = study.chosen({each.title: example(name) for name, each in TEMPLATES.items()})
    greeks = ["delta", "vega"]

    def rows() -> Iterator[list[str]]:
        found = []
        requests = [each | {"greeks": greeks, "sampling": SMALL} for each in trades.values()]
        for name, each in zip(trades, study.measure(requests), strict=True):
            found.append(each)
            yield _product_row(name, each, greeks)
        pooled = {k: Coverage.pooled(each.get(k) for each in found) for k in ["price", *greeks]}
        yield _product_row(POOLED, pooled, greeks)

    header = ["Template", "Price", *HEADER[1:], *map(str.title, greeks)]
    study.publish("templates", header, rows(), study.noise(len(trades)))


def safeguards(study: Study) -> None:
    trades = study.chosen(ASIANS)

    def rows() -> Iterator[list[str]]:
        for name, sampling in SETTINGS.items():
            requests = [each | {"sampling": sampling} for each in trades.values()]
            found = [each["price"] for each in study.measure(requests) if each]
            lowest = min(found, key=lambda each: each.covered, default=None)
            yield [name, *cells(Coverage.pooled(found), *COLUMNS), *cells(lowest, "covered")]

    study.publish(
        "safeguards", ["Sampling", *HEADER, "Lowest trade"], rows(), study.noise(len(trades))
    )
