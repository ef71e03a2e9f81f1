"""A detail's eight pictures, each with a caption that says which data it shows."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from connectors.times import iso
from pipelines.assess.forecast import Forecast
from pipelines.report.contents.assessed import AssessedDetail
from pipelines.report.contents.future import CRACK_PERCENTS, Growth, crack_bands
from pipelines.report.contents.period import ReportPeriod
from pipelines.report.layout.blocks import Picture
from pipelines.report.plots import detail as panels
from pipelines.report.plots.cycles import draw_matrix, draw_spectrum
from pipelines.report.plots.inset import as_svg
from pipelines.report.plots.life import draw_life_densities
from pipelines.report.plots.monitoring import draw_measured_damage
from pipelines.report.words import moment_words
from shm.formatting import LONGEST_SHOWN_YEARS, count, damage_text, growth_words

_NO_TRAIN = "No train was recorded in the period."
_DAMAGE, _CRACK = "Damage over time", "Crack growth"
_LIFE, _BETA = "Life distribution, by growth of traffic", "Beta over time"


def measured_pictures(detail: AssessedDetail, period: ReportPeriod) -> list[Picture]:
    return [_trace(detail, period), _matrix(detail), *_mix(detail)]


def forecast_pictures(detail: AssessedDetail, period: ReportPeriod) -> list[Picture]:
    if (forecast := detail.analysis.forecast) is None:
        return _measured_damage(detail, period)
    record = detail.analysis.history
    damage = Picture(
        _DAMAGE,
        "Miner's sum. The dots bound the monitored time; the past and any gaps are estimated.",
        as_svg(lambda axes: panels.draw_damage(axes, forecast, record)),
    )
    if forecast.fatigue.lives.ended_by_finding:
        failed = "Not drawn: a found crack counts as failure, so the model gives no life."
        return [damage, *(Picture(title, failed, None) for title in (_CRACK, _LIFE, _BETA))]
    beta = Picture(
        _BETA,
        "Cumulative. An inspection shows that the detail stood on its day, so beta starts anew.",
        as_svg(lambda axes: panels.draw_beta(axes, forecast)),
    )
    return [damage, _crack(forecast), _lives(detail.growths), beta]


def _trace(detail: AssessedDetail, period: ReportPeriod) -> Picture:
    title, seen, assessment = "The most damaging train", detail.period, detail.analysis
    if detail.worst_train is None:
        gone = "The waveforms of the period's most damaging trains are no longer kept."
        return Picture(title, gone if len(seen.passages) else _NO_TRAIN, None)
    index, place, waveform = detail.worst_train
    source = "Measured" if seen.passages.is_measured[index] else "Calculated from its axles"
    caption = (
        f"{source}, {moment_words(iso(seen.passages.start_ns[index]), period.timezone)}: largest "
        f"range {seen.effects.max_range_mpa[index]:.1f} MPa, damage "
        f"{damage_text(seen.effects.damage[index])}. "
    )
    caption += (
        "The worst of the period."
        if place == 1
        else (f"Number {place} of the period: the waveforms of worse ones are no longer kept.")
    )
    settings = assessment.bridge.settings.details[assessment.detail]
    return Picture(
        title, caption, as_svg(lambda axes: panels.draw_waveform(axes, waveform, settings))
    )


def _matrix(detail: AssessedDetail) -> Picture:
    passages, assessment = detail.period.passages, detail.analysis
    if not len(passages.cycles):
        return Picture("Rainflow matrix", "No cycle was counted in the period.", None)
    resistance = assessment.bridge.settings.details[assessment.detail].resistance()
    return Picture(
        "Rainflow matrix",
        f"The period's {count(len(passages), 'train')}, at the detail, with dead load and before "
        "any mean-stress rule.",
        as_svg(lambda axes: draw_matrix(axes, resistance.at_detail(passages.cycles)), right=0.24),
    )


def _mix(detail: AssessedDetail) -> list[Picture]:
    titles, assessment = ("Spectrum and S-N curve", "h(w) of a train"), detail.analysis
    if (kde := assessment.kde) is None:
        return [Picture(title, "No sound train has been recorded.", None) for title in titles]
    resistance = assessment.bridge.settings.details[assessment.detail].resistance()
    cycles, trains = (
        assessment.history.effects.cycles,
        count(len(assessment.history.passages), "train"),
    )
    return [
        Picture(
            titles[0],
            f"The mix of {trains} up to the period's end, after any mean-stress rule. It is not "
            "scaled to the bridge's life.",
            as_svg(lambda axes: draw_spectrum(axes, cycles, resistance.curve, "recorded cycles")),
        ),
        Picture(
            titles[1],
            f"The sum of cycles × range^{resistance.exponent:g} over each train of that mix, with "
            "its kernel density estimate (KDE).",
            as_svg(lambda axes: panels.draw_kde(axes, kde)),
        ),
    ]


def _measured_damage(detail: AssessedDetail, period: ReportPeriod) -> list[Picture]:
    seen, span = detail.period, np.array([period.start_ns, period.end_ns])
    if not seen.effects.damage.any():
        return []

    def draw(axes: Axes) -> None:
        starts_ns = seen.passages.start_ns
        draw_measured_damage(axes, starts_ns, seen.effects.damage, span, period.timezone)

    caption = "Recorded in the period. The past and the future cannot be estimated yet."
    return [Picture(_DAMAGE, caption, as_svg(draw, left=0.72, right=0.25))]


def _crack(forecast: Forecast) -> Picture:
    if forecast.fatigue.basis != "crack":
        return Picture(_CRACK, "Not drawn: this detail has no crack model.", None)
    years, sizes_mm = crack_bands(forecast, panels.last_year_shown(forecast))
    return Picture(
        _CRACK,
        "Calculated from an assumed flaw, given all inspections, since the last repair if any. A "
        "crack that has become critical stays at that size.",
        as_svg(
            lambda axes: panels.draw_crack_bands(axes, forecast, years, sizes_mm, CRACK_PERCENTS)
        ),
    )


def _lives(growths: Sequence[Growth]) -> Picture:
    ends = [one.years_to_failure() for one in growths]
    if (first := min(end["p05"] for end in ends)) > LONGEST_SHOWN_YEARS:
        reason = f"Not drawn: over 95 % of the samples last more than {LONGEST_SHOWN_YEARS} years."
        return Picture(_LIFE, reason, None)
    if not max(end["p95"] for end in ends):
        return Picture(_LIFE, "Not drawn: over 95 % of the samples have failed by now.", None)
    medians = [end["p50"] for end in ends if math.isfinite(end["p50"])]
    (as_set,) = (end for end, one in zip(ends, growths, strict=True) if one.as_set)
    last_year = min(
        max(1.3 * as_set["p95"], 1.3 * max(medians, default=0), 1),
        max(LONGEST_SHOWN_YEARS, 2 * first),
    )
    lives = {
        growth_words(one.growth) + " (as set)" * one.as_set: (one.failure_years, one.weights)
        for one in growths
    }

    def draw(axes: Axes) -> None:
        draw_life_densities(axes, lives, last_year)
        axes.set_xlabel("years from the period's end")

    caption = "If traffic grows at each yearly rate from now on. Longer lives lie off the axis."
    return Picture(_LIFE, caption, as_svg(draw))
