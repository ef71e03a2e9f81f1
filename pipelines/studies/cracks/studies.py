# STOPGAP: import GROWTHS from `planning`, and delete this file.
from pipelines.studies.cracks.planning import GROWTHS as GROWTHS
