"""The yardstick for a poll: one asynchronous route with one SELECT, and no key, transaction or model."""

import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from uuid import UUID

import uvicorn
from fastapi import FastAPI
from psycopg_pool import AsyncConnectionPool

from app.api.server import configuration
from app.commands.serve import listen
from app.processes import SPAWN
from app.settings import Settings


@contextmanager
def bare_server(database_url: str) -> Iterator[int]:
    """Runs it in a process of its own, with the service's settings for Uvicorn, and gives its port."""
    with listen(Settings(host="127.0.0.1", port=0)) as listener:
        process = SPAWN.Process(target=_serve, args=(listener, database_url))
        process.start()
        try:
            yield listener.getsockname()[1]
        finally:
            process.terminate()
            process.join()


def _serve(listener: socket.socket, database_url: str) -> None:
    pool = AsyncConnectionPool(database_url, min_size=1, open=False, kwargs={"autocommit": True})

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with pool:
            yield

    app = FastAPI(lifespan=lifespan)

    @app.get("/v1/jobs/{job_id}")
    async def get_status(job_id: UUID) -> dict[str, str]:
        async with pool.connection() as connection:
            [(status,)] = await (await connection.execute("SELECT status FROM jobs WHERE id = %s", [job_id])).fetchall()
        return {"status": status}

    uvicorn.Server(configuration(app, Settings())).run([listener])
