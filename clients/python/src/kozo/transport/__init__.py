"""Calls to a server: the client, its jobs, and the two protocols."""

from .base import DEFAULT_ADDRESS, Cancellation, Endpoint, FilePath, Transport

__all__ = ["DEFAULT_ADDRESS", "Cancellation", "Endpoint", "FilePath", "Transport"]
