"""What the rest of the files tell about how one cell is to be read."""

from dataclasses import dataclass, field

from app.spreadsheets.dates import DateOrders
from app.spreadsheets.zeros import LeadingZeros

SECONDS = {"second": 1, "minute": 60, "hour": 3600}


@dataclass
class Context:
    time_unit: str = "minute"
    origin: str | None = None
    timezone: str | None = None
    date_orders: DateOrders = field(default_factory=DateOrders)
    zeros: LeadingZeros = field(default_factory=LeadingZeros)
    currency: str | None = None
    """That of the first cost that has one."""

    @property
    def unit_seconds(self) -> int:
        return SECONDS[self.time_unit]
