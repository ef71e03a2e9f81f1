"""`shm signal`, on simulated signals whose trains and faults are known."""

import re
import shlex
from unittest.mock import patch

import numpy as np
import polars as pl
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from pipelines.report.plots.canvas import BLUE, ORANGE, PURPLE
from tests.support import records
from tests.support.docs import examples, run_all
from tests.support.signals import bogies, noisy, quiet, with_lead

RAW, RULER = "signal as read", "threshold: a smoothed swing"
START_DAYS = np.datetime64("2026-03-02T10:00:00").astype(int) / 86_400


@pytest.fixture
def signal(site):
    """Run the command. Return its output, and the figure, which is not worth rendering."""

    def run(*arguments):
        with patch.object(Figure, "savefig", autospec=True) as save:
            output = site.run("signal", *arguments)
        return output, save.call_args.args[0]

    return run


def drawn(axes, label):
    (artist,) = (a for a in [*axes.lines, *axes.collections] if a.get_label().startswith(label))
    return artist


def bars_s(axes, label, zero=START_DAYS, unit_s=86_400):
    corners = [path.vertices[:, 0] for path in drawn(axes, label).get_paths()]
    return (np.array([(x.min(), x.max()) for x in corners]) - zero) * unit_s


def curve(axes, colour):
    (line,) = (line for line in axes.lines if to_hex(line.get_color()) == colour.lower())
    return line.get_ydata()


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def two_trains(level=100.0):
    """Trains of 30 and 40 MPa at 20 s and 60 s, in 90 s."""
    stress = quiet(90, level)
    for second, peak in ((20, 30), (60, 40)):
        train = bogies([peak] * 4)
        stress[100 * second :][: len(train)] += train
    return noisy(stress, 0.05)


@pytest.mark.slow
def test_a_file_is_drawn_with_no_site_and_no_flags(site):
    site.csv("day1.csv", **{"g (MPa)": two_trains()})
    run = site.run("signal", "day1.csv")
    assert "Plot: day1-signal.png" in run.err
    assert run.out.count("Z  sound") == 2
    assert (site.folder / "day1-signal.png").read_bytes().startswith(b"\x89PNG")
    assert {path.name for path in site.folder.iterdir()} == {"day1.csv", "day1-signal.png"}


def test_the_picture_has_passages_baseline_threshold_and_a_removed_spike(site, signal):
    stress = two_trains()
    stress[2230] += 900
    stress[4000:4500] = stress[4000]
    _, figure = signal(site.csv("a.csv", **{"g (MPa)": stress}))
    axes, strip = figure.axes[0], figure.axes[-1]
    passages = bars_s(axes, "sound passage")
    assert (passages[:, 0] < [20, 60]).all() and (passages[:, 1] > [22.2, 62.2]).all()
    assert (np.diff(passages) < 7).all()
    assert np.nanmax(drawn(axes, RAW).get_ydata()) == stress[2230]
    assert np.nanmax(curve(axes, BLUE)) == pytest.approx(140, abs=0.2)
    # The spike does not flatten the trains, and its height is written.
    assert axes.get_ylim()[1] < 200
    texts = {text.get_text() for text in axes.texts}
    assert {f"↑ to {stress[2230]:.4g} MPa", "spike", "1 spike", "1 flat", "2 passages"} <= texts
    spike_s = (drawn(axes, "spike:").get_xdata() - START_DAYS) * 86_400
    assert spike_s == pytest.approx([22.3], abs=0.01)
    assert bars_s(axes, "time left out") == pytest.approx(np.array([[40, 45]]), abs=0.02)
    levels = np.array(drawn(axes, "baseline").get_ydata())
    assert levels[~np.isnan(levels)] == pytest.approx(100, abs=0.05)
    # The threshold is an upright ruler beside the signal, and a level only among the swings.
    x, y = drawn(axes, RULER).get_data()
    assert x[0] == x[1] > 1 and y[1] - y[0] == pytest.approx(3)
    assert set(drawn(strip, "lower strip: threshold").get_ydata()) == {3}
    assert {"flat: a flat line", "spike: a spike, which was removed"} <= set(legend_of(figure))


@pytest.mark.slow
def test_a_file_and_its_stored_period_show_what_ingest_finds(site, signal):
    site.two_gauges("low_pass_hz = 30\ndetection.hold_s = 5", mean=["g", "h"])
    g, h = two_trains(), two_trains(-20)
    g[3000] += 300
    h[6100:6130] = np.nan
    file = site.csv("a.csv", g=g, h=h)
    run, figure = signal(file, "--bridge", "b", "--json")
    assert not (site.folder / "store").exists()
    (detail,) = run.json["details"]
    assert [passage["quality"] for passage in detail["passages"]] == ["sound", "damaged"]
    assert np.nanmax(curve(figure.axes[0], ORANGE)) == pytest.approx(80, abs=0.3)
    assert np.nanmax(drawn(figure.axes[0], RAW).get_ydata()) == (g[3000] + h[3000]) / 2

    ingested = site.run("ingest", "b", file, "--json").json
    assert set(ingested["files"][0]["warning_codes"]) == set(run.json["warning_codes"]) != set()
    for ours, stored in zip(detail["passages"], site.passages(), strict=True):
        assert ours["measured_range_mpa"] == stored["max_range_mpa"]
        assert " ".join(ours["flags"]) == (stored["flags"] or "")
        assert ours["baseline_mpa"] == stored["baseline_mpa"]
    faults = [f for f in site.run("faults", "b", "--json").json["faults"] if f["kind"] != "gap"]
    keys = ("kind", "gauge", "start", "end", "size_mpa")
    assert [[f[key] for key in keys] for f in detail["faults"]] == [
        [f[key] for key in keys] for f in faults
    ]
    before = site.dump()
    (stored,) = signal("b", "--json")[0].json["details"]
    assert (stored["passages"], stored["faults"]) == (detail["passages"], detail["faults"])
    assert site.dump() == before


def test_faint_trains_are_explained_and_the_advice_finds_them(site, signal):
    file = site.csv("a.csv", **{"g (MPa)": noisy(with_lead(bogies([1.5] * 3, 1), 40), 0.05)})
    run, figure = signal(file)
    assert "1 event stayed under the threshold" in run.out
    end_s = (drawn(figure.axes[0], "end of an event").get_xdata() - START_DAYS) * 86_400
    assert end_s == pytest.approx([43.5], abs=1)
    advised = run.out.split("If that is traffic, try ")[1].splitlines()[0].rstrip(".").split()
    assert "lower that too; --gate" in signal(file, *advised[:2])[0].out
    tried = [*advised, "--hold", 4, "--low-pass", 40]
    result = signal(file, *tried, "--json")[0].json
    (passage,) = result["details"][0]["passages"]
    assert passage["measured_range_mpa"] == pytest.approx(1.5, abs=0.3)

    site.bridge("\n".join(result["bridge_file_lines"]))
    site.run("ingest", "b", file)
    assert [row["max_range_mpa"] for row in site.passages()] == [passage["measured_range_mpa"]]


def test_where_nothing_is_found_it_says_why(site, signal):
    columns = {"noise": noisy(quiet(60)), "dead": quiet(60, 5)}
    columns["weak"] = noisy(with_lead(bogies([0.4], 4), 28)[:6000], 0.01)
    text = signal(site.csv("a.csv", **columns), "--unit", "MPa")[0].out
    reasons = dict(re.findall(r"(\w+): no passage was found. (.*)", text))
    assert "no swing stands out" in reasons["noise"] and "check the gauge" in reasons["dead"]
    assert reasons["weak"].endswith("try --threshold 0.2.")


def test_a_file_with_no_time_is_zoomed_in_seconds(site, signal):
    stress = two_trains()
    pl.DataFrame({"g (MPa)": stress}).write_csv(site.folder / "a.csv")
    run, figure = signal("a.csv", "--from", 60.5, "--to", 65, "--json")
    assert "rate_assumed" in run.json["warning_codes"]
    # The train is whole, though the view begins inside it.
    (passage,) = run.json["details"][0]["passages"]
    assert (passage["start"], passage["quality"]) == (None, "sound") and passage["start_s"] < 60
    x, y = drawn(figure.axes[0], RAW).get_data()
    assert x[::2] == pytest.approx(np.arange(6050, 6501) / 100)
    assert np.array_equal(y[::2], stress[6050:6501])
    assert "give seconds from its first row" in site.refused(
        "signal", "a.csv", "--to", "2026-03-02"
    )
    closest = signal("a.csv", "--from", 3, "--to", 3.1, "--json")[0].json
    assert closest["details"][0]["threshold"]["usual_mpa"] == 3
    assert "it lasts 89.99 s" in site.refused("signal", "a.csv", "--from", 100)


def test_an_undated_file_is_not_taken_to_be_older_than_the_bridge(site, signal):
    site.bridge("opened = 2020")
    pl.DataFrame({"g": two_trains()}).write_csv(site.folder / "a.csv")
    for start, quality in (([], "sound"), (["--start", "2019-05-01T00:00"], "excluded")):
        run, _ = signal("a.csv", "--bridge", "b", "--rate", 100, *start, "--json")
        assert [row["quality"] for row in run.json["details"][0]["passages"]] == [quality] * 2


@pytest.mark.slow
def test_each_of_many_gauges_has_a_panel_and_other_columns_have_none(site, signal):
    train = with_lead(bogies([150] * 3))
    columns = {f"B{number}": noisy(train, seed=number) for number in range(7)}
    others = {"A1": noisy(0 * train, 1e-3), "air (degC)": 0 * train + 9, "idle": 0 * train}
    file = site.csv("a.csv", **columns, **others)
    run, figure = signal(file)
    assert [axes.get_title("left") for axes in figure.axes] == list(columns)
    assert all(len(bars_s(axes, "sound passage")) == 1 for axes in figure.axes)
    assert all(name in run.err for name in ("A1", "air", "idle"))
    _, figure = signal(*shlex.split(run.out.split("To look closer: shm signal ")[1]))
    assert len(figure.axes) == 2
    assert signal(file, "--column", "A1")[1].axes[0].get_title("left") == "A1"


def test_days_of_stored_trains_stay_visible_and_can_be_zoomed(site, signal):
    site.bridge('recording = "triggered"\ntimezone = "Europe/Oslo"')
    for day, peak in ((2, 30), (4, 50), (6, 40)):
        train = noisy(with_lead(bogies([peak] * 3)), 0.05)
        site.run("ingest", "b", site.csv("a.csv", f"2026-03-0{day}T11:00:00", g=train))
    site.run("exclude", "b", "--passage", "2026-03-02T10:00:04Z", "--reason", "a crane")
    (last,) = signal("b", "--json")[0].json["details"][0]["passages"]
    assert last["start"].startswith("2026-03-06T10:00")

    run, figure = signal("b", "--from", "2026-03-01", "--to", "2026-03-07")
    whole, close_up, _ = figure.axes
    assert bars_s(whole, "sound passage")[:, 0] / 86_400 == pytest.approx([2, 4], abs=1e-4)
    assert drawn(whole, "sound passage").get_linewidth()[0] > 0.7
    assert np.nanmax(curve(whole, PURPLE)) == pytest.approx(30, abs=0.2)
    assert np.nanmax(curve(close_up, BLUE)) == pytest.approx(50, abs=0.2)
    assert np.diff(close_up.get_xlim()) * 86_400 < 15
    assert "nothing was recorded" in legend_of(figure)
    closer = shlex.split(run.out.split("To look closer: shm signal ")[1])
    (passage,) = signal(*closer, "--json")[0].json["details"][0]["passages"]
    assert passage["measured_range_mpa"] == pytest.approx(50, abs=0.5)


def test_a_stored_period_says_where_its_samples_are_gone(site, signal):
    site.bridge("keep = { waveforms_days = 0, loose_ends_mb = 0 }")
    # A train each quarter of an hour, of which the ten heaviest keep their waveform.
    stress = quiet(4 * 3600, 7, 10)
    for number in range(16):
        stress[9000 * number + 1000 :][:21] += bogies([20 + number], 2, 0, 10)
    site.run("ingest", "b", site.csv("a.csv", rate_hz=10, g=noisy(stress, 0.02)))
    run, figure = signal("b", "--from", "2026-03-02T11:00", "--to", "2026-03-02T11:40")
    axes = figure.axes[0]
    assert "no longer keeps the samples of 39.9 min" in run.out
    assert "It was 3 MPa or more" in run.out
    assert np.diff(bars_s(axes, "recorded, but")).sum() == pytest.approx(2400, abs=8)
    extremes = np.array(drawn(axes, "passage with no samples").get_segments())[:, :, 1]
    assert extremes == pytest.approx(np.array([[7, 31], [7, 32]]), abs=0.1)
    assert np.nanmax(curve(axes, BLUE)) == pytest.approx(33, abs=0.1)
    assert not any(label.startswith(RAW) for label in legend_of(figure))


def test_trains_that_only_their_records_show_have_a_bar_and_no_signal(site, signal):
    site.bridge('recording = "triggered"', detail=records.INFLUENCE)
    long = records.record(1200, [100] + [200] * 9)
    cut = records.strain(long)[:8400]
    files = [records.measure(site, 0), site.csv("cut.csv", records.when(1197), 2000, g=cut)]
    files.append(records.jsonl(site, records.record(0), records.record(600), long))
    site.run("ingest", "b", *files)
    run, figure = signal("b", "--to", "2026-03-02T10:30", "--json")
    found = [(p["source"], p["quality"], p["counts"]) for p in run.json["details"][0]["passages"]]
    calculated = ("train", "sound", True)
    assert found == [
        ("strain", "sound", True),
        calculated,
        ("strain", "replaced", False),
        calculated,
    ]
    axes = figure.axes[0]
    assert bars_s(axes, "train with no signal")[:, 0] == pytest.approx([600, 1200], abs=2)
    assert bars_s(axes, "faulty passage")[:, 0] == pytest.approx([1200], abs=2)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("missing.csv", "missing.csv"),
        ("bridges", "it is a folder"),
        ("c", 'no bridge "c"'),
        ("b", "no strain is stored"),
        ("b --threshold 1", "--threshold is for a file"),
        ("a.csv --bridge b --unit MPa", "--unit: with --bridge"),
        ("a.csv --bridge b --detail e", 'no detail "e"'),
        ("a.csv --detail e", 'has no "e" (it has g)'),
        ("a.csv --from 5 --to 2", "--to must come after --from"),
        ("a.csv --from 2026-03-03", "no rows in that period"),
    ],
)
def test_bad_input_is_named(site, arguments, complaint):
    site.bridge()
    site.csv("a.csv", g=noisy(quiet(6)))
    assert complaint in site.refused("signal", *arguments.split())


@pytest.mark.slow
def test_the_commands_in_the_docs(site):
    site.write("bridges/lerelva.toml", 'gauges.g.unit = "MPa"\ndetails.stringer.gauges = ["g"]')
    site.run("ingest", "lerelva", site.csv("day1.csv", g=two_trains()))
    with patch.object(Figure, "savefig"):
        run_all(site, *examples("docs/signal.md", "sh"))
    names = {path.name for path in site.folder.glob("*.png")}
    assert names == {"day1-signal.png", "lerelva-signal.png", "week.png"}


@pytest.mark.slow
def test_a_really_broken_gauge_has_a_lane_for_each_kind_of_fault(signal, field_data):
    run, figure = signal(field_data / "rdso/70km.txt", "--detail=S33", "--detail=S24", "--json")
    broken, healthy = run.json["details"]
    assert [passage["quality"] for passage in healthy["passages"]] == ["sound"]
    assert not any(passage["counts"] for passage in broken["passages"])
    assert sum(fault["part_of"] == "erratic" for fault in broken["faults"]) > 100
    kinds = {fault["kind"] for fault in broken["faults"]}
    lanes = {drawn(figure.axes[0], f"{kind}:").get_ydata()[0] for kind in kinds}
    assert len(lanes) == len(kinds) > 3 and len(figure.axes[0].texts) < 25
