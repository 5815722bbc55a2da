"""Routes: spreadsheets."""

from fastapi import APIRouter

router = APIRouter()
