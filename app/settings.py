"""Every setting. Each is a `STAGEWISE_…` variable and a flag of the commands that use it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from platformdirs import user_data_path
from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

if TYPE_CHECKING:
    from solvers import Limits

MEGABYTE = 2**20


def default_data_dir() -> Path:
    # Under root PostgreSQL runs as another user, who cannot reach root's home.
    return Path("/var/lib/stagewise") if os.geteuid() == 0 else user_data_path("stagewise")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="STAGEWISE_", env_ignore_empty=True, use_attribute_docstrings=True, frozen=True, allow_inf_nan=False
    )

    database_url: str | None = Field(None, repr=False)
    """A PostgreSQL 15 or later. Left out: the embedded server."""
    data_dir: Path = Field(default_factory=default_data_dir)
    """The embedded server's folder."""
    cache_dir: Path | None = None
    """The folder for compiled kernels. Left out: the user's cache folder."""
    log_level: str = Field("info", pattern="(?i)^(debug|info|warning|error)$")
    """debug (with a line for each request), info, warning or error."""
    log_format: Literal["text", "json"] = "text"
    """Log lines as text, or as one JSON object each."""

    host: str = "127.0.0.1"
    """The address to listen on."""
    port: int = Field(8000, ge=0, le=65535)
    """The port to listen on; 0 picks a free one."""
    no_auth: bool = False
    """Serve callers who send no key, on any address, as the tenant `default`."""
    workers: int = Field(1, ge=0)
    """Worker processes beside the API; 0 for the API alone."""

    threads: int = Field(2, ge=1, le=1024)
    """A job's threads: the default, and the most that it may ask for."""
    memory_limit_mb: int = Field(2048, ge=1, le=2**31 - 1)
    """A job's memory: the default, and the most that it may ask for."""
    stall_seconds: float = Field(8.0, ge=1)
    """A worker that is silent for this long loses its job to another."""
    max_crashes: int = Field(3, ge=1)
    """A job fails after this many crashed attempts."""
    retention_days: float | None = Field(None, gt=0)
    """Ended jobs older than this are deleted. Left out: they are kept."""

    max_body_mb: int = Field(64, ge=1)
    """The largest request body."""
    max_json_depth: int = Field(32, ge=8, le=200)
    """The deepest nesting of JSON."""
    max_tasks: int = Field(20_000, ge=1)
    """The most tasks, batches or operations in an instance."""
    max_machines: int = Field(500, ge=1)
    """The most machines in an instance."""
    max_units: int = Field(1_000_000, ge=1)
    """The most loads or unit operations in an instance."""
    max_time_limit: float = Field(86_400.0, gt=0)
    """The longest time limit, in seconds."""
    max_queued_jobs: int = Field(10_000, ge=1)
    """The most jobs of one tenant that may wait in the queue."""
    max_read_memory_mb: int = Field(2048, ge=256)
    """The most memory for validating or evaluating one body."""
    max_read_seconds: float = Field(120.0, gt=0)
    """The most time for validating or evaluating one body."""

    def limits(self) -> "Limits":
        # Imported late: `cache_dir` has to be in the environment before the solvers are loaded.
        from solvers import Limits

        return Limits(tasks=self.max_tasks, machines=self.max_machines, units=self.max_units)
