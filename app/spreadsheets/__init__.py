"""Instances and schedules as spreadsheets. The names below are the offered interface."""

from app.spreadsheets.instance_reader import import_files
from app.spreadsheets.instance_writer import instance_as_xlsx
from app.spreadsheets.schedules import schedule_as_csv, schedule_as_xlsx

__all__ = ["import_files", "instance_as_xlsx", "schedule_as_csv", "schedule_as_xlsx"]
