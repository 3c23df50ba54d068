"""The optional API key."""

from hmac import compare_digest
from typing import Annotated

from fastapi import Request, Security
from fastapi.security import APIKeyHeader, HTTPAuthorizationCredentials, HTTPBearer

from app.api.state import runtime_of
from app.errors import UnauthorizedError

_DESCRIPTION = "The server's `NEYMAN_API_KEY`. A server without one asks for nothing."
_HEADER = APIKeyHeader(
    name="X-API-Key", scheme_name="ApiKey", description=_DESCRIPTION, auto_error=False
)
_BEARER = HTTPBearer(scheme_name="Bearer", description=_DESCRIPTION, auto_error=False)


async def require_api_key(
    request: Request,
    header: Annotated[str | None, Security(_HEADER)],
    bearer: Annotated[HTTPAuthorizationCredentials | None, Security(_BEARER)],
) -> None:
    key = runtime_of(request).settings.api_key
    if key is None:
        return
    expected = key.get_secret_value().encode()
    offered = [header or "", bearer.credentials if bearer else ""]
    if not any(compare_digest(each.encode(), expected) for each in offered):
        raise UnauthorizedError(
            f"The API key is {'wrong' if any(offered) else 'missing'}. "
            "Send it as X-API-Key: KEY or as Authorization: Bearer KEY.",
            headers={"WWW-Authenticate": "Bearer"},
        )
