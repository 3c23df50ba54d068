"""Section 3.2: Asian options with importance sampling and 100 equiprobable strata."""

from app.runs.direct import price
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult
from service_tests.support.measured import asian, sampled

SAMPLES = 1_000_000

# By (fixings, strike): the price, the variance, and the ratio GHS / SSAA, as they are printed.
TABLE_1 = {
    (16, 45): ("6.05", 2.37e-8, 2.04),
    (16, 50): ("1.91", 1.00e-7, 35),
    (16, 55): ("0.20", 5.33e-9, 39.36),
    (64, 45): ("6.00", 3.36e-9, 3.34),
    (64, 50): ("1.84", 9.00e-10, 1.60),
    (64, 55): ("0.17", 6.40e-9, 61),
}
TABLE_2 = {
    (16, 45): ("0.013", 7.29e-10, 107),
    (16, 50): ("0.63", 7.29e-8, 79),
    (16, 55): ("3.74", 2.50e-5, 249),
    (64, 45): ("0.011", 5.76e-10, 95),
    (64, 50): ("0.62", 5.61e-8, 64),
    (64, 55): ("3.69", 1.85e-5, 58),
}


def as_printed(
    right: str, fixings: int, strike: float, samples: int = SAMPLES, **vectors: list[float]
) -> PriceResult:
    """The procedure that the paper calls SSAA: rule a, three steps, random points, no safeguard."""
    request = sampled(
        asian(fixings=fixings, strike=strike, right=right),
        steps=[samples // 10, samples // 2, samples],
        strata=100,
        allocation="neyman",
        variance_reduction="importance_sampling",
        points="random",
        safeguards=False,
        **vectors,
    )
    return price(PriceRequest.model_validate(request))


def put_with_drift_of(
    call: PriceResult, fixings: int, strike: float, samples: int = SAMPLES
) -> PriceResult:
    drift, direction = call.diagnostics.drift, call.diagnostics.direction
    return as_printed("put", fixings, strike, samples, drift=drift, direction=direction)
