"""The limit on what a small file may unpack to."""

from dataclasses import dataclass

from app.errors import bad_input

TOO_LARGE = "body_too_large"


@dataclass
class UnpackedSize:
    most_bytes: int
    total: int = 0

    def add(self, size: int) -> None:
        self.total += size
        if self.total > self.most_bytes:
            detail = (
                f"Unpacked, the files have at least {self.total:,} bytes; the limit is {self.most_bytes:,} "
                "(the setting max_body_mb)."
            )
            raise bad_input(TOO_LARGE, detail)
