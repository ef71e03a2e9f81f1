"""The start time in the header of a catman ASCII export."""

import re

from connectors.formats.clocks.stamps import parse_stamp, tell_format
from connectors.formats.clocks.zones import wall_to_utc
from connectors.formats.delimited.layout import TextLayout
from connectors.formats.problems import ContentError
from connectors.formats.recording import ReadOptions
from connectors.formats.table.cells import to_float
from connectors.table_rules.cells import split_cells


def catman_start_ns(layout: TextLayout, options: ReadOptions) -> int | None:
    """Return T0 in UTC. Where it is not certain, the file stays on a relative clock."""
    if not layout.header.is_loggers or not layout.sample:
        return None
    cells = (c for line in layout.preamble.values() for c in split_cells(line, layout.separator))
    starts = {found[1] for cell in cells if (found := re.fullmatch(r"T0 ?= ?(.+)", cell))}
    # In a later piece of a long run, T0 may be the start of either.
    if len(starts) != 1 or to_float(layout.sample[0][0], layout.decimal) != 0:
        return None
    text = starts.pop()
    order = options.date_order or ("dmy" if re.match(r"\d\d\.\d\d\.", text) else None)
    try:
        return wall_to_utc(parse_stamp(text, 0, tell_format([text], True, order)), options.timezone)
    except ContentError:
        return None
