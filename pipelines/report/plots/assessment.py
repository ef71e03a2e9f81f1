"""One page a detail: what was measured, and what follows from it."""

import matplotlib
from matplotlib.figure import Figure

from connectors.times import to_datetime
from pipelines.assess.analysis import Analysis
from pipelines.report.plots import detail as panels
from pipelines.report.plots.canvas import STYLE, leave_empty, new_figure, png_of
from pipelines.report.plots.cycles import draw_spectrum
from pipelines.report.plots.life import draw_lives
from shm.formatting import beta_text, damage_text, remaining_text


def assessment_png(analysis: Analysis) -> bytes:
    return png_of(assessment_figure(analysis))


@matplotlib.rc_context(STYLE)
def assessment_figure(analysis: Analysis) -> Figure:
    forecast, detail = analysis.forecast, analysis.settings
    curve = detail.resistance().curve
    figure, (trace, density, spectrum, damage, life, beta) = new_figure(_headline(analysis), 2, 3)
    if waveform := analysis.severest_waveform:
        panels.draw_waveform(trace, waveform, detail)
        trace.set_title(f"Severest train, {to_datetime(waveform.start_ns):%Y-%m-%d %H:%M} UTC")
    else:
        leave_empty(trace, "Severest train", "no waveform is kept for this time")
    if analysis.kde:
        panels.draw_kde(density, analysis.kde)
    draw_spectrum(spectrum, analysis.history.effects.cycles, curve, "measured trains")
    spectrum.set_title("Spectrum, after SCF and mean-stress rule")
    if forecast:
        panels.draw_damage(damage, forecast, analysis.history)
        by_crack = forecast.fatigue.basis == "crack"
        title = "Life of the crack" if by_crack else "Life by the S-N curve"
        draw_lives(life, forecast.fatigue.lives, title)
        life.set_xlabel(f"years from {int(panels.calendar_year_zero(forecast) + 0.01)}")
        panels.draw_beta(beta, forecast)
    else:
        for axes, title in ((damage, "Miner damage"), (life, "Life"), (beta, "Reliability")):
            leave_empty(axes, title, "too little data for a forecast")
    return figure


def _headline(analysis: Analysis) -> str:
    bridge, forecast = analysis.bridge, analysis.forecast
    day = to_datetime(analysis.as_of_ns, bridge.settings.timezone).date()
    figures = [f"{'damage' if forecast else 'measured damage'} {damage_text(analysis.damage)}"]
    if forecast:
        now, by_sn = forecast.fatigue.now, forecast.fatigue.basis == "sn"
        figures.append(f"{'S-N ' if by_sn else ''}beta {beta_text(now.beta, now.beta_bound)}")
        figures.append(f"remaining life {remaining_text(analysis.remaining_life_years)} years")
        if forecast.next_inspection:
            figures.append(f"inspect by {forecast.next_inspection}")
    return f"{bridge.title}, {analysis.detail}, as of {day}: {', '.join(figures)}"
