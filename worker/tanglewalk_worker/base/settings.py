"""Settings. Each is also the environment variable TANGLEWALK_<NAME>."""

from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from tanglewalk_worker.base.address import connection_arguments
from tanglewalk_worker.base.host import usable_cores

MB = 2**20
PREFIX = "TANGLEWALK_"
# Several BLAS threads in each of several processes fight; parallelism comes from Celery.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)

Positive = Annotated[float, Field(gt=0, le=1e9)]


class Config(BaseSettings):
    """docs/operations.md describes each."""

    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    data_dir: Path = Field(default_factory=lambda: user_data_path("tanglewalk"))
    workers: int = Field(default_factory=usable_cores, ge=1, le=1024)
    redis_url: str | None = Field(None, repr=False)
    store_dir: Path | None = None
    require_keys: bool = False
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    retention_days: Annotated[float, Field(gt=0, le=36_500)] | Literal["forever"] = 30.0
    quick_seconds: Positive = 0.25
    lease_seconds: float = Field(10, ge=1, le=3600)

    max_job_seconds: Positive = 86_400
    max_job_memory_mb: Positive = 4096
    max_result_mb: float = Field(256, gt=0, le=500)
    max_body_mb: float = Field(64, gt=0, le=500)
    max_upload_mb: float = Field(256, gt=0, le=500)
    max_spool_mb: Positive = 1024
    max_queued_jobs: int = Field(1000, ge=1)
    max_stored_mb: Positive = 2048
    store_memory_mb: Positive = 4096

    @field_validator("redis_url")
    @classmethod
    def _readable(cls, url: str | None) -> str | None:
        if url is not None:
            connection_arguments(url)
        return url

    @property
    def retention_ms(self) -> int:
        """0 stands for forever."""
        days = self.retention_days
        return 0 if days == "forever" else max(1, round(days * 86_400_000))

    def environment(self) -> dict[str, str]:
        """These settings as variables for a child process, which keeps passwords out of `ps`."""
        values = self.model_dump(mode="json", exclude_none=True)
        return {PREFIX + name.upper(): str(value) for name, value in values.items()}
