"""A typed client for the Stagewise production-scheduling service."""

from stagewise_client.answers import Fault, Front, Job, Notice, Result, Schedule, Secondary
from stagewise_client.client import Client
from stagewise_client.errors import ServiceError, StagewiseError, Unreachable, WaitTimeout

__all__ = [
    "Client",
    "Fault",
    "Front",
    "Job",
    "Notice",
    "Result",
    "Schedule",
    "Secondary",
    "ServiceError",
    "StagewiseError",
    "Unreachable",
    "WaitTimeout",
]
