"""A monitored site from Python: read a logger's file, ingest, assess, get tables and report.

Each method does just what the command of the same name does. Bad input raises `InputError`.
"""

from bridge_shm.messages import DataWarning
from bridge_shm.reading import read
from bridge_shm.results import DetailResult, DetailResults, IngestResult
from bridge_shm.sites import MonitoredBridge, MonitoredSite, open_site
from shm import InputError, __version__

__all__ = [
    "DataWarning",
    "DetailResult",
    "DetailResults",
    "IngestResult",
    "InputError",
    "MonitoredBridge",
    "MonitoredSite",
    "__version__",
    "open_site",
    "read",
]
