"""Random valid requests, checked against each other. As a command, it reruns one by its index."""

import argparse
import json
from collections import defaultdict

from benchmarks.coverage.study import POOLED, Study
from service_tests.support.random_trades.cases import case
from service_tests.support.random_trades.checks import Verdict, check

HEADER = ["Model", "Requests", "Comparisons", "Crashes", "Silent misses", "Warned"]


def random_requests(study: Study) -> None:
    indices = range(study.next_seed, study.next_seed + study.seeds)
    chosen = study.chosen({_name(index): index for index in indices})
    by_model = defaultdict(list)
    for name, verdict in zip(chosen, study.pool.map(check, chosen.values()), strict=True):
        by_model[name.split()[0]].append(verdict)
        for fault in verdict.faults:
            print(f"{name}: {fault}", flush=True)
    rows = [_row(f"`{model}`", verdicts) for model, verdicts in sorted(by_model.items())]
    rows.append(_row(POOLED, [each for verdicts in by_model.values() for each in verdicts]))
    study.publish("random", HEADER, rows, f"The indices are {indices[0]} to {indices[-1]}.")


def _name(index: int) -> str:
    request = case(index).request
    return f"{request['model']['type']} {request['option']['type']} {index}"


def _row(name: str, verdicts: list[Verdict]) -> list[object]:
    doubted = [each.is_doubted for verdict in verdicts for each in verdict.comparisons]
    crashes = sum(verdict.crash is not None for verdict in verdicts)
    misses = sum(len(verdict.silent_misses) for verdict in verdicts)
    warned = f"{sum(doubted) / max(len(doubted), 1):.1%}"
    return [name, len(verdicts), len(doubted), crashes, misses, warned]


def main() -> None:
    parser = argparse.ArgumentParser(description="Print one random request, and check it again.")
    parser.add_argument("index", type=int)
    index = parser.parse_args().index
    verdict = check(index)
    found = {"comparisons": list(map(str, verdict.comparisons)), "faults": verdict.faults}
    print(json.dumps(case(index)._asdict() | found, indent=2))


if __name__ == "__main__":
    main()
