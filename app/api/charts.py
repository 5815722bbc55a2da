"""Routes: charts."""

from fastapi import APIRouter

router = APIRouter()
