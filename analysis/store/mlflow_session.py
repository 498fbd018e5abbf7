"""Connects to MLflow, keeps secrets out of messages, retries requests and explains errors."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar
from urllib.parse import unquote, urlsplit

from .variables import environment

Answer = TypeVar("Answer")

# By default MLflow sends telemetry, downloads a catalogue and starts a job runner.
QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
}
# MLflow's own retries would create a run twice, and try a wrong address for minutes.
# What it logs in the background is lost when the process ends, and its errors with it.
_DIRECT = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_ENABLE_ASYNC_LOGGING": "false"}
_PAUSES_S = 0.1, 0.3, 1, 2, 4, 8, 15
_PASSING = re.compile(
    r"too many (408|429|5\d\d) error|error code (408|429|50[234])\b"
    r"|\b(408|429|50[234]) (Client|Server) Error"
    r"|REQUEST_LIMIT_EXCEEDED|RESOURCE_EXHAUSTED|TEMPORARILY_UNAVAILABLE|Connection aborted"
    r"|Failed to download artifacts"  # all that the client says, whatever the cause
)
_LOGIN = "MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD, or MLFLOW_TRACKING_TOKEN"
_LASTING = {
    r"code 401\b|401 Client Error|UNAUTHENTICATED|CUSTOMER_UNAUTHORIZED": (
        f"the server refuses the login (401). Set {_LOGIN}"
    ),
    r"code 403\b|403 Client Error|PERMISSION_DENIED": (
        "the server denies this login permission (403). Ask for access, or choose another name="
    ),
    r"out-of-date database schema|Can't locate revision": (
        "its database was made by another version of MLflow. If that is newer, upgrade mlflow; if "
        "it is older, run: mlflow db upgrade DATABASE_URI. In a store you can instead delete "
        "mlflow.db and artifacts/, which deadhead ui rebuilds from the rows"
    ),
    r"No module named '([\w.]+)'": r"the driver \1 is not installed. Install it beside deadhead",
    r"Can't load plugin: sqlalchemy.dialects:(\S+)": r"there is no database driver called \1",
}


def is_server(location: str) -> bool:
    return bool(re.match(r"https?://[^/]", location))


def is_tracker(location: str) -> bool:
    """Whether it is a server, or a database that MLflow's client can use directly."""
    return is_server(location) or bool(
        re.match(r"(sqlite|postgresql|mysql|mssql)\S*?://.", location)
    )


def public(uri: str) -> str:
    """An address without its credentials or query."""
    return re.sub(r"(?<=://).*@", "", uri).partition("?")[0]


def redacted(text: str, uri: str) -> str:
    """A message without the secrets of an address."""
    credentials = re.search(r"://(.*)@", uri)
    secrets = [urlsplit(public(uri) + "?" + uri.partition("?")[2]).query]
    if credentials:
        secrets += [credentials[1], credentials[1].rpartition(":")[2]]
    for secret in filter(None, secrets):
        text = text.replace(secret, "***").replace(unquote(secret), "***")
    return text


@contextmanager
def session(uri: str) -> Iterator[Any]:
    """MLflow's client. The caller's environment is as it was afterwards."""
    with environment(QUIET | _DIRECT):
        from mlflow import MlflowClient

        yield MlflowClient(tracking_uri=uri)


def retried(request: Callable[..., Answer], *arguments: Any, **keywords: Any) -> Answer:
    """Make a request that is safe to repeat, until the server is no longer too busy for it."""
    for pause in _PAUSES_S:
        try:
            return request(*arguments, **keywords)
        except Exception as error:  # MLflow passes on those of several HTTP and storage libraries
            if not _PASSING.search(str(error)):
                raise
        time.sleep(pause)
    return request(*arguments, **keywords)


def lasting_cause(message: str) -> str | None:
    """The cause of an error that trying again would not cure."""
    found = ((re.search(pattern, message), cause) for pattern, cause in _LASTING.items())
    return next((match.expand(cause) for match, cause in found if match), None)
