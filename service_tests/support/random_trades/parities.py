"""Identities between contracts that hold path by path, and so under any model."""

from typing import NamedTuple

import numpy as np

from service_tests.support.measured import Request


class Parity(NamedTuple):
    """A contract is worth its `legs`, each a weight and a contract, and `cash` at its payment."""

    name: str
    legs: list[tuple[float, Request]]
    cash: float = 0.0


def parity_of(option: Request) -> Parity | None:
    """There is none for a floating lookback, a cliquet without both bounds, or a choice."""
    match option:
        case {"exercise": _} | {"issuer_call": _}:
            return None
        case {"type": "european" | "asian" | "rainbow", "strike": strike}:
            sign = 1 if option["right"] == "call" else -1
            call, put = (option | {"right": right, "strike": 0} for right in ("call", "put"))
            legs = [(1, _other(option, "right")), (sign, call), (-sign, put)]
            return Parity("put-call", legs, -sign * strike)
        case {"type": "asian"}:
            sign, multiplier = 1 if option["right"] == "call" else -1, option.get("multiplier", 1)
            average = option | {"strike_type": "fixed", "multiplier": None, "strike": 0}
            final = _only(option, "european", "asset_weights") | {"strike": 0}
            legs = [
                (sign * side * weight, leg | {"right": right})
                for weight, leg in [(1, final), (-multiplier, average)]
                for side, right in [(1, "call"), (-1, "put")]
            ]
            return Parity("floating put-call", [(1, _other(option, "right")), *legs])
        case {"type": "autocallable", "coupon": coupon}:
            half, none = (option | {"coupon": np.multiply(coupon, k).tolist()} for k in (0.5, 0))
            return Parity("half the coupons", [(2, half), (-1, none)])
        case {"type": "digital", "payout": "asset"}:
            share = _only(option, "european") | {"right": "call", "strike": 0}
            return Parity("digital call and put", [(-1, _other(option, "right")), (1, share)])
        case {"type": "digital"}:
            legs = [(-1, _other(option, "right"))]
            return Parity("digital call and put", legs, option.get("cash", 1))
        case {"type": "barrier", "rebate_paid": "at_hit", "rebate": rebate}:
            touch = _only(option, "touch", *_WATCHED) | {"knock": "in", "paid": "at_hit"}
            return Parity("rebate", [(1, option | {"rebate": 0}), (rebate, touch)])
        case {"type": "barrier"}:
            is_vanilla = option.get("payout", "vanilla") == "vanilla"
            kind = ["european"] if is_vanilla else ["digital", "payout", "cash"]
            legs = [(-1, _other(option, "knock")), (1, _only(option, *kind, "right", "strike"))]
            return Parity("in-out", legs, option.get("rebate", 0))
        case {"type": "touch", "paid": "at_hit"}:
            worthless = {"right": "put", "strike": 0, "knock": "out"}
            rebate = {"rebate": option.get("cash", 1), "rebate_paid": "at_hit"}
            return Parity("rebate", [(1, _only(option, "barrier", *_WATCHED) | worthless | rebate)])
        case {"type": "touch"}:
            return Parity("in-out", [(-1, _other(option, "knock"))], option.get("cash", 1))
        case {"type": "lookback", "strike": strike}:
            # With the strike counted among the prices seen, a deeper strike only adds cash.
            furthest, deeper = (max, 0) if option["right"] == "call" else (min, 2 * strike)
            seen = furthest(strike, option.get("running_extreme", strike))
            legs = [(1, option | {"strike": deeper, "running_extreme": seen})]
            return Parity("deeper strike", legs, -strike)
        case {"type": "cliquet", "global_floor": _, "global_cap": _}:
            no_floor, no_cap = {"global_floor": None}, {"global_cap": None}
            legs = [(1, option | no_floor), (1, option | no_cap), (-1, option | no_floor | no_cap)]
            return Parity("collar", legs)
    return None


_WATCHED = "lower", "upper", "monitoring", "already_hit"
_OPPOSITES = {"call": "put", "put": "call", "in": "out", "out": "in"}


def _other(option: Request, field: str) -> Request:
    return option | {field: _OPPOSITES[option[field]]}


def _only(option: Request, kind: str, *fields: str) -> Request:
    """Another product with the same dates, and with those of the option's fields."""
    kept = {
        name: option[name]
        for name in ("maturity", "payment", "funding_spread", *fields)
        if name in option
    }
    return {"type": kind} | kept
