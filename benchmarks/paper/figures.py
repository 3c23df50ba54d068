"""The paper's five figures, drawn into docs/images."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.schemas.result import PriceResult
from benchmarks.tables import DOCS


def convergence(
    name: str, label: str, totals: Sequence[int], curves: dict[str, Sequence[float]], limit: float
) -> None:
    """Figures 1 and 2."""
    with _figure(name) as (axes,):
        for (rule, values), marker in zip(curves.items(), "D*", strict=True):
            axes.plot(totals, values, marker=marker, label=rule)
        axes.axhline(limit, color="grey", linestyle="--", label="optimal allocation")
        axes.set(xlabel="draws, $N^k$", ylabel=label, xscale="log")
        axes.legend()


def by_stratum(name: str, result: PriceResult) -> None:
    """Figures 3 and 4."""
    strata = result.diagnostics.strata
    numbers = range(1, len(strata) + 1)
    with _figure(name, panels=2) as (left, right):
        left.plot(numbers, [stratum.std for stratum in strata], ".-")
        right.plot(numbers, [stratum.mean for stratum in strata], ".-")
        left.set(xlabel="stratum, $i$", ylabel=r"deviation, $\hat\sigma_i$")
        right.set(xlabel="stratum, $i$", ylabel=r"mean of $f_\mu(X_i)$")


def direction(name: str, components: Sequence[float]) -> None:
    """Figure 5."""
    with _figure(name) as (axes,):
        axes.plot(range(1, len(components) + 1), components, ".")
        axes.set(xlabel="fixing, $m$", ylabel="$u_m$")


@contextmanager
def _figure(name: str, panels: int = 1) -> Iterator[Sequence[Axes]]:
    figure = Figure(figsize=(2 + 3.5 * panels, 3.2), layout="constrained")
    yield figure.subplots(1, panels, squeeze=False)[0]
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    path = DOCS / "images" / f"paper-{name}.png"
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=110)
