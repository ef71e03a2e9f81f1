"""The picture of `shm count`: a row a channel."""

from pathlib import Path

from pipelines.report.plots.canvas import BLUE, leave_empty, page, plain
from pipelines.report.plots.cycles import draw_matrix, draw_spectrum
from pipelines.studies.count import FileCount
from shm.errors import InputError
from shm.fatigue.catalogue import named_curve
from shm.fatigue.cycles import join_cycles
from shm.formatting import damage_text

_MOST_CHANNELS = 32


def plot_count(result: FileCount, path: Path) -> Path:
    settings, rate_hz = result.settings, result.rate_hz
    if len(result.channels) > _MOST_CHANNELS:
        raise InputError(f"--plot draws up to {_MOST_CHANNELS} channels; choose some with --column")
    title = f"{Path(result.file).name}: gate {settings.gate_mpa:g} MPa, curve {settings.curve}"
    with page(path, title, len(result.channels), 3) as panels:
        for row, count in enumerate(result.channels):
            signal, matrix, spectrum = panels[3 * row : 3 * row + 3]
            outline, cycles = count.outline, join_cycles(count.cycles_by_block)
            signal.fill_between(
                outline.rows / (rate_hz or 1), outline.low, outline.high, color=BLUE, linewidth=0.7
            )
            signal.set(title=plain(count.name), ylabel="stress, MPa")
            signal.set(xlabel="recorded time, s" if rate_hz else "row")
            if not len(cycles):
                leave_empty(matrix, "Rainflow matrix", "no cycles")
                leave_empty(spectrum, "Spectrum", "no cycles")
                continue
            draw_matrix(matrix, cycles)
            matrix.set_title(f"Rainflow matrix: h(w) = {count.h:.3g}")
            draw_spectrum(spectrum, cycles, named_curve(settings.curve), "counted")
            spectrum.set_title(f"Spectrum: damage {damage_text(count.damage)}")
    return path
