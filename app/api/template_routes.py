"""GET /templates."""

from fastapi import APIRouter

from app.schemas.templates import TEMPLATES, Template

router = APIRouter(tags=["Pricing"])


@router.get("/templates", summary="List the scripts that we ship")
async def templates() -> dict[str, Template]:
    """By the name that an option's `template` takes. Like the schema, it needs no API key."""
    return TEMPLATES
