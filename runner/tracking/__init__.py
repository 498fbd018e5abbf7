"""Copies the store's results to MLflow, and keeps that copy up to date."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .database import ARTIFACTS, DATABASE, LOCAL_ARTIFACTS, LOCAL_URI, is_tracked
    from .tracker import Tracker, catch_up, mlflow_environment, runs_page
else:
    __getattr__, __dir__ = on_demand(__name__)
