"""Where a worker's process begins."""

import asyncio
from contextlib import closing

from app.logs import configure_logging
from app.settings import Settings
from app.worker.solver_process import SolverProcess


def run_worker(settings: Settings, url: str) -> None:
    """Work until SIGTERM, SIGINT or the end of the parent process."""
    configure_logging(settings)
    with closing(SolverProcess(settings)) as solver:
        # Imported late, so that the solver loads its kernels meanwhile.
        from app.store.database import Database
        from app.worker.sweeper import sweeping
        from app.worker.worker import Worker

        with sweeping(settings.retention_days, url):
            asyncio.run(Worker(settings, Database(url), solver).run())
