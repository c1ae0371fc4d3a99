"""Reliability of ageing reinforced concrete. Only the names exported here are public."""

from perenne.client import Client
from perenne.errors import AnalysisError, InvalidRequest, JobFailed, PerenneError, ServiceError
from perenne.library import run

__all__ = ["AnalysisError", "Client", "InvalidRequest", "JobFailed", "PerenneError", "ServiceError", "run"]
