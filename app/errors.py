"""Errors whose messages are meant for the person who caused or must fix them."""

from schemas.base import Fault, InvalidInput


def bad_input(code: str, detail: str, pointer: str = "") -> InvalidInput:
    return InvalidInput([Fault(pointer=pointer, code=code, detail=detail)])


class CannotStart(Exception):
    """Something on this machine keeps a command from running."""


class Refusal(Exception):
    """A well-formed request that cannot be granted."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail


class Unauthenticated(Refusal):
    """The caller has no valid key, and needs one."""


class Forbidden(Refusal):
    """A call without a key may have been made by another site's page."""


class NotFound(Refusal):
    def __init__(self, what: str, wanted: object) -> None:
        super().__init__("not_found", f"There is no {what} {wanted}.")


class NotOffered(Refusal):
    """The thing exists, but will never have this part."""


class Conflict(Refusal):
    """The thing is not in a state that allows this."""


class TooLarge(Refusal):
    """The body, or the work of reading it, is over the limit."""


class QueueFull(Refusal):
    """The caller has too many jobs waiting."""


class Unavailable(Refusal):
    """The same request may succeed in a moment."""
