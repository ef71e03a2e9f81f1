"""Opening the members or sheets of a file, some of which may hold no readings."""

from collections.abc import Callable, Sequence

from connectors.formats.problems import ContentError, NoReadingsError, naming, quoted
from connectors.formats.sources import Source
from connectors.formats.table.roles import detect_roles
from connectors.formats.table.table import SampleTable
from shm.notices import Notice

# A part with no time and fewer rows than this, beside a longer one, is a list of settings.
_FEWEST_ROWS = 20
# A part that is smaller than this and fits no layout is a remark.
_REMARK_BYTES = 2048


def open_parts(
    sources: Sequence[Source], read: Callable[[Source], list[SampleTable]]
) -> list[SampleTable]:
    """Return the tables of readings. A damaged one is an error; any other gets a warning."""
    tables: list[SampleTable] = []
    skipped: list[str] = []
    for source in sources:
        with naming(source.names):
            try:
                found = read(source)
                is_slight = all(map(_is_slight, found))
            except ContentError as error:
                is_remark = isinstance(error, NoReadingsError) or source.size < _REMARK_BYTES
                if len(sources) == 1 or not is_remark:
                    raise
                skipped.append(f"{quoted(source.names[-1])} is passed over ({error})")
                continue
        if is_slight and source.size < max(other.size for other in sources):
            skipped.append(f"{quoted(source.names[-1])} is passed over (few rows, no time)")
        else:
            tables += found
    if not tables:
        raise ContentError("; ".join(["it holds no table of readings", *skipped[:5]]))
    tables[0].file_warnings += [Notice("file_part_skipped", "info", text) for text in skipped]
    return tables


def _is_slight(table: SampleTable) -> bool:
    has_time = bool(detect_roles(table, None).time)
    return not has_time and len(table.schema.sample) < _FEWEST_ROWS
