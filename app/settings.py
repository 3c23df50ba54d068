"""The settings of a server or worker, read from `NEYMAN_*` environment variables."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.cpus import available_cpus
from app.database_url import read_database_url

ENV_PREFIX = "NEYMAN_"
AnyCase = BeforeValidator(str.lower)


class Settings(BaseSettings):
    """An empty variable counts as unset, which is how Compose passes on one that is absent."""

    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX,
        env_ignore_empty=True,
        allow_inf_nan=False,
        hide_input_in_errors=True,
        frozen=True,
    )

    threads: int = Field(
        default_factory=available_cpus, ge=1, le=1024, description="Threads that sample."
    )
    database_url: SecretStr = Field(
        SecretStr("sqlite:///neyman.sqlite"), description="Where jobs are stored."
    )
    api_key: SecretStr | None = Field(
        None, description="If set, whatever prices or shows jobs asks for it."
    )

    sync_seconds: float = Field(
        10.0, ge=0, description="The longest run, by its estimate, that is answered directly."
    )
    batch_seconds: float = Field(
        120.0, gt=0, description="A batch starts no further request after this long."
    )
    max_direct_runs: int = Field(
        4, ge=1, description="Requests priced at once; they share the threads."
    )
    max_waiting_runs: int = Field(
        64, ge=0, description="Requests that may wait for their turn; the next gets a 429."
    )

    spare_processes: int | None = Field(
        None, ge=0, le=1024, description="The most that a busy server starts for short requests."
    )
    embedded_worker: bool = Field(
        True, description="Whether a server runs jobs too, or leaves them to workers."
    )
    max_jobs: int = Field(
        1000, ge=1, description="Unfinished jobs in the store; the next gets a 429."
    )
    job_retention_days: float = Field(30.0, gt=0, description="How long a finished job is kept.")
    worker_timeout_seconds: float = Field(
        10.0, ge=1, description="The silence after which a worker's jobs are taken over."
    )

    log_level: Annotated[Literal["debug", "info", "warning", "error"], AnyCase] = Field(
        "info", description="The least level that is logged."
    )
    log_format: Annotated[Literal["auto", "json", "text"], AnyCase] = Field(
        "auto", description="`auto` is text on a terminal and JSON elsewhere."
    )

    @property
    def spares(self) -> int:
        """By default, one for each direct run but the first, unless there is a single core."""
        default = min(self.max_direct_runs, 2 * self.threads) - 1 if self.threads > 1 else 0
        return default if self.spare_processes is None else self.spare_processes

    @field_validator("database_url")
    @classmethod
    def _names_a_supported_store(cls, url: SecretStr) -> SecretStr:
        read_database_url(url.get_secret_value())
        return url

    @field_validator("api_key")
    @classmethod
    def _fits_in_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        if key is None:
            return None
        # A key read from a file often ends in a line break, which no client could send.
        text = key.get_secret_value().strip()
        if not (text and text.isascii() and text.isprintable()):
            raise ValueError("use printable ASCII characters, as the key travels in a header")
        return SecretStr(text)
