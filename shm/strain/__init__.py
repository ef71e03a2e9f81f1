"""From gauge readings to the passages of trains."""

from shm.strain.detection import Detection, Passage
from shm.strain.passages import find_passages

__all__ = ["Detection", "Passage", "find_passages"]
