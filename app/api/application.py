"""The application: its routes, and who may call them."""

from fastapi import Depends, FastAPI, Request, Response
from fastapi_offline import FastAPIOffline
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import ClientDisconnect

from app.api import (
    body,
    book_routes,
    calibration_routes,
    file_routes,
    generators,
    job_routes,
    price_routes,
    problems,
    status_routes,
    template_routes,
    workbench,
)
from app.api.auth import require_api_key
from app.api.observation import CLIENT_HUNG_UP
from app.version import VERSION

COMPRESSED_BYTES = 16 * 2**10  # A smaller answer is sent sooner than it is compressed.

DESCRIPTION = """\
Prices options by Monte Carlo with adaptive stratified sampling (Etoré and Jourdain).

Open `POST /price`, press **Try it out**, pick an example and execute it. Times are in years, and
rates and volatilities are decimals: 0.05 is 5%. Every error is `application/problem+json`.
"""


def create_app() -> FastAPI:
    """The routes alone. `app.api.server` gives them a runtime to work with."""
    app = FastAPIOffline(
        title="Neyman",
        version=VERSION,
        description=DESCRIPTION,
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"validatorUrl": None, "displayRequestDuration": True},
        generate_unique_id_function=lambda route: route.name,
    )
    for router in (
        price_routes.router,
        book_routes.router,
        file_routes.router,
        calibration_routes.router,
        job_routes.router,
    ):
        app.include_router(
            router, dependencies=[Depends(require_api_key)], responses=problems.responses(401)
        )
    app.include_router(template_routes.router)
    app.include_router(status_routes.router)
    workbench.install(app)
    problems.install(app)
    body.install(app)
    generators.install(app)
    app.add_exception_handler(ClientDisconnect, _answer_no_one)
    # It leaves event streams alone. Higher levels gain little on digits, and take far longer.
    app.add_middleware(GZipMiddleware, minimum_size=COMPRESSED_BYTES, compresslevel=1)
    return app


async def _answer_no_one(_request: Request, _error: Exception) -> Response:
    return Response(status_code=CLIENT_HUNG_UP)
