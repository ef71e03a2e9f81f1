"""`shm calibrate` and `shm weigh`, and the weighing that follows each ingest."""

import json
import shlex
import shutil

import numpy as np
import pytest

from connectors.store import open_store
from pipelines.ingest.weighing import stored
from pipelines.ingest.weighing.known import number_list
from pipelines.site import Site
from shm.errors import InputError
from tests.support.docs import examples
from tests.support.loggers import as_binary, publish
from tests.support.servers import wait_for
from tests.support.weighbridge import EXPRESS, KNOWN, RAILCAR, Stringer

pytestmark = pytest.mark.slow

STRINGER = Stringer()
BRIDGE = """
recording = "triggered"
gauges.a = {{ unit = "MPa", files = "{a}" }}
gauges.b = {{ unit = "MPa", files = "{b}" }}
details.middle.gauges = ["a"]
details.north.gauges = ["b"]
details.girder.influence = {{ span_m = 30, position_m = 15, section_modulus_mm3 = 1e8 }}
weighing.details = ["middle", "north"]
"""
AS_FLAGS = (
    *("--loads-kn", ",".join(map(str, KNOWN.axles.loads_kn))),
    *("--spacings-m", ",".join(map(str, np.diff(KNOWN.axles.behind_first_m)))),
)
EXPRESS_KN = pytest.approx(EXPRESS.axles.loads_kn.sum(), rel=0.03)
LATER = ("--from", "2026-03-02T10:30")


def write_bridge(site, more="", files=("*.csv", "*.csv")):
    site.write("bridges/b.toml", BRIDGE.format(a=files[0], b=files[1]) + more)


def record(site, name, clock, stress, rows=slice(None), gauges="ab", day="2026-03-02"):
    start = np.datetime64(f"{day}T{clock}") + np.timedelta64(5 * (rows.start or 0), "ms")
    columns = {gauge: stress["abc".index(gauge), rows] for gauge in gauges}
    return site.csv(name, str(start), STRINGER.rate_hz, **columns)


def known_file(site):
    return record(site, "known.csv", "10:00", STRINGER.crossing(KNOWN, 20))


def express():
    return STRINGER.crossing(EXPRESS, 25, -1, seed=1)


def listed(site, *flags):
    return site.run("weigh", "b", "--json", *flags).json


def in_store(site):
    """Return what ingest alone has stored after the known train: gross weights and reasons."""
    since_ns = int(np.datetime64("2026-03-02T10:30", "ns").astype(np.int64))
    with open_store(site.folder / "store/b.db") as store:
        weights = [row.gross_kn for _, row in store.trains.between(since_ns)]
        return weights, [reason for _, _, reason in store.trains.missed(since_ns)]


@pytest.fixture(scope="module")
def kept_store(tmp_path_factory):
    return tmp_path_factory.mktemp("calibrated") / "store"


@pytest.fixture
def calibrated(site, kept_store):
    write_bridge(site)
    path = known_file(site)
    if not kept_store.exists():
        site.run("ingest", "b", path)
        site.run("calibrate", "b", *AS_FLAGS)
        shutil.copytree("store", kept_store)
    shutil.copytree(kept_store, "store", dirs_exist_ok=True)
    return site


def test_the_docs_page(site):
    site.write("bridges/lerelva.toml", examples("docs/weighing.md", "toml")[0])
    stress = STRINGER.crossing(RAILCAR, 21) / 210_000
    columns = dict(zip(("middle", "trondheim", "heimdal"), stress, strict=True))
    site.csv("known.csv", "2016-03-16T10:44:53", STRINGER.rate_hz, **columns)
    site.write("known.jsonl", examples("docs/weighing.md", "json")[0])
    for block in examples("docs/weighing.md", "sh"):
        for line in block.replace("\\\n", "").splitlines():
            run = site.run(*shlex.split(line, comments=True)[1:])
    assert run.out.startswith('[details."middle".influence]')
    assert all((site.folder / name).stat().st_size > 10_000 for name in ("lines.png", "train.png"))
    (train,) = site.run("weigh", "lerelva", "--json").json["trains"]
    assert train["loads_kn"] == pytest.approx(RAILCAR.bogie_loads_kn, rel=0.05)
    assert "a load may be a whole bogie" in site.run("weigh", "lerelva").out


def test_each_ingested_train_is_weighed_and_loads_a_detail_with_no_gauge(calibrated):
    site = calibrated
    for _ in range(2):
        site.run("ingest", "b", record(site, "x.csv", "11:00", express()))
        assert in_store(site) == ([EXPRESS_KN], [])
    (train,) = listed(site, *LATER)["trains"]
    assert train["loads_kn"] == pytest.approx(EXPRESS.bogie_loads_kn, rel=0.1)
    assert (train["direction"], train["has_bogies"]) == (-1, True)
    assert train["time"].startswith(("2026-03-02T11:00:07", "2026-03-02T11:00:08"))
    at_m = np.arange(0, 250, 0.05)[:, None] - EXPRESS.axles.behind_first_m
    moments_knm = np.interp(at_m, [0, 15, 30], [0, 7.5, 0]) @ EXPRESS.axles.loads_kn
    _, passage = (row for row in site.passages() if row["detail"] == "girder")
    assert passage["max_range_mpa"] == pytest.approx(moments_knm.max() / 100, rel=0.05)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_train_cut_in_two_is_weighed_once_it_is_whole(calibrated, order):
    site, parts = calibrated, (slice(0, 2400), slice(2400, None))
    first, second = (record(site, f"{k}.csv", "11:00", express(), parts[k]) for k in order)
    site.run("ingest", "b", first)
    weights, (reason,) = in_store(site)
    assert not weights and "starts or ends inside it" in reason
    site.run("ingest", "b", second)
    assert in_store(site) == ([EXPRESS_KN], [])


def test_each_weight_has_its_uncertainty_wherever_it_is_shown(calibrated):
    site = calibrated
    site.run("ingest", "b", record(site, "x.csv", "11:00", express()))
    known, other = listed(site)["trains"]
    assert known["uncertainty"] < 0.03 and not known["warnings"]
    assert other["uncertainty"] > 0.1 and other["warning_codes"] == ["direction_not_calibrated"]
    assert other["uncertainty_kn"] == pytest.approx(other["uncertainty"] * other["gross_kn"])
    (alone,) = listed(site, "--passage", other["time"])["trains"]
    assert alone["uncertainty"] == pytest.approx(other["uncertainty"], abs=1e-4)
    for flags in ((), ("--passage", other["time"])):
        text = site.run("weigh", "b", *flags).out
        assert f" {100 * other['uncertainty']:.1f} " in text and "a train each way" in text
    assert "weights_uncertain" in girder_codes(site)
    write_bridge(site, "weighing.largest_total_uncertainty = 0.1")
    (refused,) = listed(site, "--again")["not_weighed"]
    assert "uncertain (at most 10.0 %)" in refused["reason"]
    assert "weights_uncertain" not in girder_codes(site)


def test_the_assessment_is_told_of_gauges_that_are_out_of_proportion(calibrated):
    site, stress = calibrated, STRINGER.crossing(KNOWN, 20, seed=1) * np.array([[0.91], [1], [1]])
    site.run("ingest", "b", record(site, "x.csv", "11:00", stress))
    low = listed(site)["trains"][1]
    assert low["uncertainty"] < 0.08 and low["warning_codes"] == ["gauges_out_of_proportion"]
    assert "weights_uncertain" in girder_codes(site)


def girder_codes(site):
    run = site.run("assess", "b", "--detail", "girder", "--as-of", "2026-03-03", "--json")
    return run.json["details"][0]["warning_codes"]


def test_a_record_with_no_stored_uncertainty_keeps_that_of_its_own_calibration(calibrated):
    site = calibrated
    site.run("ingest", "b", record(site, "x.csv", "11:00", express()))
    with open_store(site.folder / "store/b.db") as store:
        store.trains.connection.execute("DELETE FROM state WHERE key LIKE '%:uncertainty:%'")
    known, other = listed(site)["trains"]
    assert known["uncertainty"] < 0.05 and other["uncertainty"] > 0.1
    assert "uncertainty_estimated" in known["warning_codes"]
    site.run("ingest", "b", record(site, "y.csv", "12:00", STRINGER.crossing(KNOWN, 20, -1)))
    later = ("--passage", "2026-03-02T12:00:09", "--from", "2026-03-02T11:30", "--reverse")
    assert "no known train ran in direction 1" in site.run("calibrate", "b", *AS_FLAGS, *later).err
    assert [train["uncertainty"] for train in listed(site)["trains"][:2]] == pytest.approx(
        [known["uncertainty"], other["uncertainty"]], abs=1e-4
    )


def test_gauges_that_come_in_files_of_their_own(calibrated):
    site = calibrated
    write_bridge(site, files=("a*.csv", "b*.csv"))
    site.run("ingest", "b", record(site, "b1.csv", "11:00", express(), gauges="b"))
    assert in_store(site) == ([], ["it made no passages at middle"])
    site.run("ingest", "b", record(site, "a1.csv", "11:00", express(), gauges="a"))
    assert in_store(site) == ([EXPRESS_KN], [])


def test_the_service_weighs_a_train_once(calibrated, service, mosquitto):
    site, stress = calibrated, express()
    service.configure(mosquitto.start()).start()
    hour = 3600 * int(STRINGER.rate_hz)
    messages = [
        as_binary(hour + row, readings[row : row + 400], STRINGER.rate_hz, gauge)
        for row in range(0, stress.shape[1], 400)
        for gauge, readings in zip("ab", stress, strict=False)
    ]
    for sent, outcome in enumerate(("counted", "repeated")):
        publish(mosquitto, messages[:: (1, -1)[sent]])
        metric = f'shm_messages_total{{outcome="{outcome}"}}'
        wait_for(lambda metric=metric: service.metric(metric) == len(messages), outcome)
        wait_for(lambda: in_store(site) == ([EXPRESS_KN], []), "its weight")
    assert service.stop() == 0
    assert [row["detail"] for row in site.passages()].count("girder") == 2


def test_a_bad_train_gives_a_reason_and_the_rest_go_on(calibrated):
    site = calibrated
    record(site, "in/1.csv", "11:00", express() * [[1], [0.8], [1]])
    record(site, "in/2.csv", "12:00", express())
    site.run("ingest", "b", "in")
    weights, (reason,) = in_store(site)
    assert weights == [EXPRESS_KN] and reason.startswith("north reads")
    assert "not weighed: north reads" in site.run("weigh", "b").out
    assert "north reads" in site.refused("weigh", "b", "--passage", "2026-03-02T11:00:10")


def test_a_record_goes_with_its_passage(calibrated):
    site, path = calibrated, record(calibrated, "x.csv", "11:00", express())
    site.run("ingest", "b", path)
    site.run("forget", "b", "--from", "2026-03-02T11:00:12", "--yes")
    assert in_store(site) == ([], [])
    site.run("ingest", "b", path)
    assert in_store(site) == ([EXPRESS_KN], [])
    site.run("forget", "b", "--detail", "north", *LATER, "--yes")
    assert in_store(site) == ([], ["it made no passages at north"])


def test_a_train_whose_record_is_forgotten_still_counts(calibrated):
    site, axles = calibrated, EXPRESS.axles
    site.run("ingest", "b", record(site, "x.csv", "11:00", express()))
    bwim = {"time": "2026-03-02T11:00:08Z", "speed_kmh": 90, "axle_loads_kn": [*axles.loads_kn]}
    bwim["axle_spacings_m"] = [*np.diff(axles.behind_first_m)]
    site.run("ingest", "b", site.write("bwim.jsonl", json.dumps(bwim)))
    assert "0 trains weighed, 0 not, besides 1 whose B-WIM" in site.run("weigh", "b", *LATER).out
    site.run("forget", "b", "--trains", *LATER, "--yes")
    weights, (reason,) = in_store(site)
    assert not weights and "forgotten" in reason
    site.run("weigh", "b", "--again")
    assert in_store(site) == ([EXPRESS_KN], [])


def test_a_new_gauge_s_calibration_leaves_the_old_one_s_records(calibrated):
    site = calibrated
    site.run("ingest", "b", record(site, "x.csv", "11:00", express()))
    site.run("ingest", "b", record(site, "y.csv", "12:00", 1.2 * STRINGER.crossing(KNOWN, 20)))
    again = ("calibrate", "b", *AS_FLAGS, "--passage", "2026-03-02T12:00:09", "--from")
    assert "crossed before then" in site.refused(*again, "2026-03-03")
    assert "from 2026-03-02T11:30:00Z on" in site.run(*again, "2026-03-02T11:30").out
    assert in_store(site) == ([EXPRESS_KN, pytest.approx(KNOWN.axles.loads_kn.sum(), rel=0.03)], [])


def test_a_gauge_that_is_excluded_does_not_weigh(calibrated):
    site = calibrated
    site.run("ingest", "b", record(site, "x.csv", "11:00", express()))
    site.run("exclude", "b", "--detail", "north", *LATER, "--reason", "loose")
    assert in_store(site) == ([], ["it was excluded at north"])
    site.run("exclude", "b", "--undo", "1")
    assert in_store(site) == ([EXPRESS_KN], [])


def test_a_stale_calibration_is_never_used(calibrated):
    site = calibrated
    write_bridge(site, "gate_mpa = 3\ndetails.middle.scf = 2")
    assert len(listed(site, "--again")["trains"]) == 1
    write_bridge(site, "details.north.weights = [2]")
    site.run("ingest", "b", record(site, "x.csv", "11:00", express()))
    weights, (reason,) = in_store(site)
    assert not weights and "settings of north have changed" in reason
    assert "run `shm calibrate b`" in site.refused("weigh", "b")

    again = ("calibrate", "b", *AS_FLAGS, "--passage", "2026-03-02T10:00:09")
    assert "ingest its file again" in site.refused(*again)
    site.run("ingest", "b", record(site, "y.csv", "09:00", STRINGER.crossing(KNOWN, 20)))
    site.run(*again[:-1], "2026-03-02T09:00:09")
    # The train at 10:00 is stored with the old settings, and keeps the record that they gave.
    known_kn = pytest.approx(KNOWN.axles.loads_kn.sum(), rel=0.03)
    assert [row["gross_kn"] for row in listed(site)["trains"]] == [known_kn, known_kn, EXPRESS_KN]

    text = (site.folder / "bridges/b.toml").read_text()
    site.write("bridges/b.toml", text.replace("north", "south"))
    assert "for other details (middle, north)" in site.refused("calibrate", "b")


def test_weighing_that_is_cut_short_goes_on(site, monkeypatch):
    write_bridge(site)
    site.run("ingest", "b", known_file(site))
    site.run("ingest", "b", record(site, "x.csv", "11:00", express(), day="2026-03-20"))
    weigh_crossings, calls = stored.weigh_crossings, []

    def full_disk(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise OSError("No space left on device")
        weigh_crossings(*arguments)

    monkeypatch.setattr(stored, "weigh_crossings", full_disk)
    site.refused("calibrate", "b", *AS_FLAGS, "--passage", "2026-03-02T10:00")
    assert in_store(site) == ([], [])
    assert len(listed(site)["trains"]) == 2


def test_weighing_from_python_raises_the_alerts_that_follow(calibrated):
    write_bridge(calibrated, "details.girder.alerts.overload_mpa.warning = 1")
    site = Site(calibrated.folder)
    weighed, (alerts,) = stored.weigh_stored(site, site.bridge("b"), again=True, progress=print)
    known_kn = pytest.approx(KNOWN.axles.loads_kn.sum(), rel=0.03)
    assert [train.gross_kn for train in weighed.trains] == [known_kn]
    assert [(event.kind, event.detail) for event in alerts.events] == [("overload", "girder")]


def test_a_record_outlives_its_waveforms(calibrated):
    site = calibrated
    site.run("ingest", "b", record(site, "x.csv", "11:00", express()))
    with open_store(site.folder / "store/b.db") as store:
        store.trains.connection.execute("DELETE FROM waveforms")
    (train,) = listed(site, "--again", *LATER)["trains"]
    assert train["gross_kn"] == EXPRESS_KN


def test_the_line_can_be_pasted_into_the_bridge_file(calibrated):
    site = calibrated
    table = site.run("calibrate", "b", "--influence", "north").out
    site.write("bridges/c.toml", table)
    axle = {"time": "2026-03-02T12:00:00Z", "speed_kmh": 60, "axle_loads_kn": [200]}
    site.run("ingest", "c", site.write("axle.jsonl", json.dumps(axle)))
    (passage,) = site.passages("c")
    true_mpa = 200 * STRINGER.line(1, np.arange(0, 4.34, 0.01)).max()
    assert passage["max_range_mpa"] == pytest.approx(true_mpa, rel=0.06)


def test_what_is_missing_is_named(site):
    site.two_gauges(g=["g"], h=["h"])
    assert "add a [weighing] table" in site.refused("weigh", "b")
    for details, fault in ((["g"], "two or more"), (["g", "x"], 'no detail "x"')):
        site.two_gauges(f"weighing.details = {json.dumps(details)}", g=["g"], h=["h"])
        assert fault in site.refused("check")
    write_bridge(site)
    assert "not calibrated" in site.refused("weigh", "b")
    assert "first run `shm ingest b FILE`" in site.refused("calibrate", "b", *AS_FLAGS)
    site.run("ingest", "b", known_file(site), record(site, "x.csv", "11:00", express()))
    for arguments, fault in [
        (AS_FLAGS, "choose with --passage"),
        ((*AS_FLAGS, "--passage", "2026-03-02T10:30"), "the nearest are at 2026-03-02T10:00"),
        (AS_FLAGS[:2], "0 spacings do not fit its 14 axles"),
        (("--loads-kn", "4x9.5", "--spacings-m", "2,9,2"), "are these tonnes?"),
        (("known.csv",), "no train records"),
        (("known.csv", *AS_FLAGS), "as a file, or as"),
        (("nowhere.jsonl",), "nowhere.jsonl: No such file"),
    ]:
        assert fault in site.refused("calibrate", "b", *arguments)


@pytest.mark.parametrize(
    "text", ["2.5,2.5,14", "2.5, 2.5, 14", "2,5 2,5 14", "2,5;2,5;14", "[2 x 2.5, 14]", "2×2,5 14"]
)
def test_lists_as_people_type_them(text):
    assert number_list(text, "--spacings-m").tolist() == [2.5, 2.5, 14]


def test_a_list_with_a_word_in_it():
    with pytest.raises(InputError, match='--loads-t: a value is "9t"'):
        number_list("9t,9t", "--loads-t")


@pytest.fixture
def ingest(site, field_data):
    """Measured by Tor Holm Slettebak, NTNU, 2016. The loads are nominal, and the speeds his."""
    text = examples("docs/weighing.md", "toml")[0].replace('column = "', 'column = "strain_')
    site.write("bridges/b.toml", text)

    def ingest(name, clock=None):
        start = f"2016-03-16T{clock or f'{name[-4:-2]}:{name[-2:]}'}"
        site.run("ingest", "b", field_data / "lerelva" / f"{name}.csv", "--start", start)

    return ingest


NSB92_T, NSB92_M = 4 * [9.5] + 4 * [14.575], [2.5, 14, 2.5, 5.125, 2.55, 13.975, 2.5]
# The time, speed in m/s and direction. The motor car leads in direction -1.
THERE, BACK = ("10:45:02", 20.99, 1), ("12:00:02", 21.73, -1)


@pytest.mark.parametrize(
    ("known", "flags"), [([THERE], ["--fit-speed"]), ([BACK], []), ([BACK, THERE], ["--fit-speed"])]
)
def test_lerelva_both_ways(site, ingest, known, flags):
    ingest("passenger-1045")
    ingest("passenger-1120")
    ingest("passenger-other-direction", "12:00")
    records = [
        {"time": f"2016-03-16T{clock}Z", "speed_m_s": speed_m_s, "direction": way}
        | {"axle_loads_t": NSB92_T[::way], "axle_spacings_m": NSB92_M[::way]}
        for clock, speed_m_s, way in known
    ]
    site.run("calibrate", "b", site.write("known.json", json.dumps(records)), *flags)
    trains = listed(site)["trains"]
    assert [train["direction"] for train in trains] == [1, 1, -1]
    speeds_m_s = [train["speed_kmh"] / 3.6 for train in trains]
    assert speeds_m_s == pytest.approx([20.99, 21.49, 21.73], rel=0.04)
    for train in trains:
        is_calibrated = train["direction"] in [way for *_, way in known]
        assert train["uncertainty"] < 0.04 if is_calibrated else train["uncertainty"] > 0.1
        assert abs(train["gross_kn"] - 9.80665 * sum(NSB92_T)) < 1.5 * train["uncertainty_kn"]
        assert len(train["loads_kn"]) == 4


def test_lerelva(site, ingest):
    ingest("passenger-1045")
    axles = ("--loads-t", "4x9.5,4x14.575", "--spacings-m", "2.5,14,2.5,5.125,2.55,13.975,2.5")
    (known,) = site.run("calibrate", "b", *axles, "--json").json["known_trains"]
    assert known["speed_kmh"] / 3.6 == pytest.approx(20.99, rel=0.02)
    ingest("passenger-1120")
    ingest("freight-1142")
    _, passenger, freight = listed(site)["trains"]
    assert passenger["has_bogies"]
    assert passenger["spacings_m"] == pytest.approx([16.5, 7.65, 16.5], rel=0.03)
    assert passenger["speed_kmh"] / 3.6 == pytest.approx(21.49, rel=0.03)
    assert passenger["gross_kn"] / 9.80665 == pytest.approx(4 * 9.5 + 4 * 14.575, rel=0.05)
    # The El 14's bogies: 8.5 m apart, and nominally 3 x 17.5 t each.
    assert freight["spacings_m"][0] == pytest.approx(8.5, rel=0.05)
    assert sum(freight["loads_kn"][:2]) / 9.80665 == pytest.approx(105, rel=0.25)


def test_lerelva_s_split_bogies_load_its_stringer_as_the_known_axles_do(site, ingest):
    ingest("passenger-1045")
    axles = ("--loads-t", ",".join(map(str, NSB92_T)), "--spacings-m", ",".join(map(str, NSB92_M)))
    line = site.run("calibrate", "b", *axles, "--influence", "middle").out
    text = (site.folder / "bridges/b.toml").read_text()
    ranges_mpa = []
    for more in ("", "\n[trains.bogies]\nsplit = false"):
        site.write("bridges/b.toml", f"{text}\n{line.replace('middle', 'twin')}{more}")
        by_detail = {row["detail"]: row["max_range_mpa"] for row in site.passages()}
        ranges_mpa.append(by_detail["twin"] / by_detail["middle"])
    # The measured range has the vibration and the hum in it too.
    assert 0.85 < ranges_mpa[0] < 1 and ranges_mpa[1] > 1.3
