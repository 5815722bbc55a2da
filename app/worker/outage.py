"""Carrying on while the database is away, without filling the log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from app.store.database import describe_error

log = logging.getLogger(__name__)


class OutageLog:
    def __init__(self, activity: str) -> None:
        self._activity = activity
        self.failing = False

    @contextmanager
    def tolerating(self, *errors: type[Exception]) -> Iterator[None]:
        """Swallow these errors. Log the first of a series, and the first success after it."""
        try:
            yield
        except errors as error:
            if not self.failing:
                cause = describe_error(error.__cause__ or error)
                log.warning(
                    "%s failed, and will be tried again: %s",
                    *(self._activity, cause),
                    exc_info=log.isEnabledFor(logging.DEBUG),
                )
            self.failing = True
        else:
            if self.failing:
                log.info("%s works again", self._activity)
            self.failing = False
