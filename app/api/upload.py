"""Receiving a body. A large one waits for its turn on disk, so that many at once do not fill the memory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile

from fastapi import Request, UploadFile

from app.errors import TooLarge
from app.settings import MEGABYTE


@dataclass(frozen=True)
class Upload:
    file: UploadFile
    size: int

    async def read(self) -> bytes:
        await self.file.seek(0)
        return await self.file.read()


@asynccontextmanager
async def receive(request: Request, most_mb: int) -> AsyncIterator[Upload]:
    too_large = TooLarge("body_too_large", f"A body may have at most {most_mb} MB (the setting max_body_mb).")
    if int(request.headers.get("content-length", 0)) > most_mb * MEGABYTE:
        raise too_large
    with SpooledTemporaryFile(MEGABYTE) as spool:
        file, size = UploadFile(spool), 0  # type: ignore[arg-type]
        async for chunk in request.stream():
            size += len(chunk)
            if size > most_mb * MEGABYTE:
                raise too_large
            await file.write(chunk)
        yield Upload(file, size)
