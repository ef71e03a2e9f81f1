"""STOPGAP."""

from pipelines.cli.site import status

__all__ = ["status"]
