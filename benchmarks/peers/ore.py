"""The Open Source Risk Engine's scripted trades, on a Phoenix note with memory.

A setting is one of its sequences of points. It reports no error that holds for Sobol points, so a
trial has none: take it from the spread over seeds.
"""

import math
import time
from datetime import date, timedelta
from itertools import combinations

import ORE

from benchmarks.peers import Request, Trial, answer

TODAY = date(2025, 1, 1)
DAYS = 91  # Between observations. ORE's dates are whole days, so time is rescaled to suit.
FEW = 16  # Paths, whose time is the set-up of the market and the trade.
FAILED = 1e38  # A trade that could not be built has a value past this.

SCRIPT = """
NUMBER k, j, worst, owed, alive;
alive = 1;
FOR k IN (1, SIZE(Dates), 1) DO
  worst = Assets[1](Dates[k]) / Initial[1];
  FOR j IN (2, SIZE(Assets), 1) DO
    worst = min(worst, Assets[j](Dates[k]) / Initial[j]);
  END;
  IF alive == 1 THEN
    owed = owed + Coupon;
    IF worst >= CouponBarrier THEN
      Note = Note + PAY(100 * owed, Dates[k], Dates[k], Ccy);
      owed = 0;
    END;
    IF worst >= CallBarrier OR {k == SIZE(Dates) AND worst > KnockIn} THEN
      Note = Note + PAY(100, Dates[k], Dates[k], Ccy);
      alive = 0;
    END;
  END;
END;
k = SIZE(Dates);
Note = Note + PAY(alive * 100 * worst, Dates[k], Dates[k], Ccy);
"""


def trial(request: Request, setting: str, seed: int) -> Trial:
    """The seconds leave out set-up, which a long run forgets."""
    set_up = _priced(request, setting, seed, FEW)[1]
    price, seconds = _priced(request, setting, seed, request["sampling"]["samples"])
    return Trial(setting, price, math.nan, seconds - set_up)


def _priced(request: Request, sequence: str, seed: int, paths: int) -> tuple[float, float]:
    names = [f"A{j}" for j in range(len(request["model"]["assets"]))]
    inputs = ORE.InputParameters()
    inputs.setAsOfDate(TODAY.isoformat())
    inputs.setBaseCurrency("EUR")
    inputs.setEntireMarket(True)
    inputs.setAllFixings(True)
    inputs.setConventions(_xml(Conventions={"Zero": _ZERO}))
    inputs.setCurveConfigs(_xml(CurveConfiguration=_curves(names)))
    inputs.setTodaysMarketParams(_xml(TodaysMarket=_market(names)))
    inputs.setPricingEngine(_xml(PricingEngines=_engine(sequence, seed, paths)))
    inputs.setPortfolio(_xml(Portfolio={"Trade id='note'": _trade(request, names)}))
    inputs.insertAnalytic("NPV")
    quotes = ORE.StrVector([f"{TODAY:%Y%m%d} {each}" for each in _quotes(request, names)])
    app = ORE.OREApp(inputs, "", 1)
    start = time.perf_counter()
    app.run(quotes, ORE.StrVector())
    seconds = time.perf_counter() - start
    report = app.getReport("npv")
    column = [report.header(k) for k in range(report.columns())].index("NPV")
    if (price := report.dataAsReal(column)[0]) > FAILED:
        raise RuntimeError("ORE could not price the note. Give OREApp a log file to see why.")
    return price, seconds


def _xml(**tree: object) -> str:
    """A key is a tag, with any attributes. A list repeats its tag."""
    text = ""
    for tag, content in tree.items():
        for each in content if isinstance(content, list) else [content]:
            inner = _xml(**each) if isinstance(each, dict) else each
            text += f"<{tag}>{inner}</{tag.split()[0]}>"
    return text


_ZERO = {"Id": "ZERO", "TenorBased": "false", "DayCounter": "A365", "Compounding": "Continuous"}
_FAR = TODAY + timedelta(days=3650)
_RATE = f"ZERO/RATE/EUR/FLAT/A365/{_FAR:%Y%m%d}"


def _quotes(request: Request, names: list[str]) -> list[str]:
    option, model = request["option"], request["model"]
    speed = option["maturity"] / option["observations"] * 365 / DAYS
    quotes = [f"{_RATE} {model['rate'] * speed}"]
    for name, asset in zip(names, model["assets"], strict=True):
        quotes += [
            f"EQUITY/PRICE/{name}/EUR {asset['spot']}",
            f"EQUITY_OPTION/RATE_LNVOL/{name}/EUR/10Y/ATMF {asset['volatility'] * speed**0.5}",
        ]
    return quotes + [
        f"CORRELATION/RATE/EQ-{a}/EQ-{b}/10Y/ATM {model['correlation']}"
        for a, b in combinations(names, 2)
    ]


def _curves(names: list[str]) -> Request:
    def curve(name: str, **fields: object) -> Request:
        return {"CurveId": name, "CurveDescription": "", "Currency": "EUR"} | fields

    segment = {"Type": "Zero", "Quotes": {"Quote": _RATE}, "Conventions": "ZERO"}
    flat = curve("FLAT", DiscountCurve="FLAT", Segments={"Direct": segment})
    prices = {"ForecastingCurve": "FLAT", "Type": "NoDividends", "DayCounter": "A365"}
    volatility = {"Dimension": "ATM", "Expiries": "10Y", "DayCounter": "A365"}
    correlation = {
        "CorrelationType": "Generic",
        "Dimension": "Constant",
        "QuoteType": "RATE",
        "Extrapolation": "true",
        "DayCounter": "A365",
        "Calendar": "NullCalendar",
        "BusinessDayConvention": "Unadjusted",
        "OptionTenors": "10Y",
    }
    return {
        "YieldCurves": {"YieldCurve": flat | {"YieldCurveDayCounter": "A365"}},
        "EquityCurves": {
            "EquityCurve": [curve(n, SpotQuote=f"EQUITY/PRICE/{n}/EUR", **prices) for n in names]
        },
        "EquityVolatilities": {"EquityVolatility": [curve(n, **volatility) for n in names]},
        "Correlations": {
            "Correlation": [
                curve(a + b, Index1=f"EQ-{a}", Index2=f"EQ-{b}", **correlation)
                for a, b in combinations(names, 2)
            ]
        },
    }


def _market(names: list[str]) -> Request:
    return {
        "Configuration id='default'": "",
        "DiscountingCurves id='default'": {"DiscountingCurve currency='EUR'": "Yield/EUR/FLAT"},
        "EquityCurves id='default'": {f"EquityCurve name='{n}'": f"Equity/EUR/{n}" for n in names},
        "EquityVolatilities id='default'": {
            f"EquityVolatility name='{n}'": f"EquityVolatility/EUR/{n}" for n in names
        },
        "Correlations id='default'": {
            f"Correlation name='EQ-{a}:EQ-{b}'": f"Correlation/{a}{b}"
            for a, b in combinations(names, 2)
        },
    }


def _engine(sequence: str, seed: int, paths: int) -> Request:
    def parameters(**given: object) -> Request:
        return {f"Parameter name='{name}'": value for name, value in given.items()}

    model = {"BaseCcy": "EUR", "EnforceBaseCcy": "false", "FullDynamicFx": "false"}
    engine = {"RegressionOrder": 2, "TimeStepsPerYear": 1, "Interactive": "false"}
    points = {"Samples": paths, "SequenceType": sequence, "Seed": seed}
    product = {
        "Model": "Generic",
        "ModelParameters": parameters(Model="BlackScholes", GridCoarsening="", **model),
        "Engine": "Generic",
        "EngineParameters": parameters(Engine="MC", BootstrapTolerance=0.1, **engine, **points),
    }
    return {"Product type='ScriptedTrade'": product}


def _trade(request: Request, names: list[str]) -> Request:
    option, spots = request["option"], [each["spot"] for each in request["model"]["assets"]]
    dates = [TODAY + timedelta(days=DAYS * (k + 1)) for k in range(option["observations"])]
    terms = {
        "Coupon": option["coupon"],
        "CouponBarrier": option["coupon_barrier"],
        "CallBarrier": option["autocall_barrier"],
        "KnockIn": option["knock_in_barrier"],
    }
    numbers = [{"Name": name, "Value": value} for name, value in terms.items()]
    data = {
        "Number": [*numbers, {"Name": "Initial", "Values": {"Value": spots}}],
        "Event": {"Name": "Dates", "ScheduleData": {"Dates": {"Dates": {"Date": dates}}}},
        "Index": {"Name": "Assets", "Values": {"Value": [f"EQ-{name}" for name in names]}},
        "Currency": {"Name": "Ccy", "Value": "EUR"},
    }
    script = {"Code": f"<![CDATA[{SCRIPT}]]>", "NPV": "Note"}
    return {
        "TradeType": "ScriptedTrade",
        "Envelope": {"CounterParty": "", "NettingSetId": "", "AdditionalFields": ""},
        "ScriptedTradeData": {"Script": script, "Data": data},
    }


if __name__ == "__main__":
    answer(trial)
