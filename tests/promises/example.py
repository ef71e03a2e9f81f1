"""A small site with every kind of stored thing. All of its data is simulated."""

import json
import math
import shutil
from pathlib import Path

from tests.promises.releases import serving, shm, started
from tests.support.loggers import as_json, publish
from tests.support.servers import Mosquitto, wait_for

_TOP = """simulated = true
opened = 1960-01-01
recording = "triggered"
monte_carlo.samples = 1000
"""
_CRACK = """shape = 1.12
initial_mm = { dist = "lognormal", mean = 0.5, sd = 0.201 }
critical_mm = 9
paris_c = { dist = "lognormal", mean = 1.3e-13, sd = 0.65e-13 }
paris_m = 3
"""
_SECTION = """class = 1
flange_width_mm = 100
flange_thickness_mm = 10
web_height_mm = 380
web_thickness_mm = 8
yield_mpa = 235
moment_knm = { dist = "normal", mean = 94, sd = 15 }
"""
_FILES = {
    "bridges/river.toml": f"""{_TOP}name = "River"
timezone = "Europe/Oslo"
traffic.growth = 0.01
traffic.periods = [{{ start = 1960, end = 1979, mix = {{ type-2 = 8 }} }}]
gauges.g.unit = "microstrain"

[details.stringer]
gauges = ["g"]
dead_load_mpa = 10
curve = "gocal:80"
mean_stress = {{ rule = "goodman", ultimate_mpa = 360 }}
influence = {{ span_m = 4.34, position_m = 2.17, section_modulus_mm3 = 5e6 }}
alerts = {{ damage = {{ warning = 0.001 }}, beta = {{ warning = 9 }} }}
[details.stringer.crack]
{_CRACK}[details.stringer.section]
{_SECTION}
[details.girder]     # it has no gauge, and its beta is by S-N
influence = {{ span_m = 12, position_m = 6, section_modulus_mm3 = 2e7 }}
alerts.damage = {{ warning = 0.001 }}

[details.endless]    # every range is under the cut-off
influence = {{ span_m = 12, position_m = 6, section_modulus_mm3 = 2e8 }}
""",
    # It weighs its trains, and has too few of them for a forecast.
    "bridges/scale.toml": _TOP
    + "".join(
        f"""gauges.{name}.unit = "microstrain"
details.{name}.gauges = ["{name}"]
details.{name}.influence = {{ span_m = 4.34, position_m = {at_m}, section_modulus_mm3 = 5e6 }}
"""
        for name, at_m in (("middle", 2.17), ("north", 1.1))
    )
    + 'weighing.details = ["middle", "north"]\n',
    # Its logger runs all the time, and has seen no train.
    "bridges/quiet.toml": 'simulated = true\ngauges.g.unit = "MPa"\ndetails.d.gauges = ["g"]\n',
    "input/quiet.csv": "g\n" + "".join(f"{math.sin(row**2) / 10:.2f}\n" for row in range(7200)),
    # It has no data.
    "bridges/live.toml": f"""{_TOP}gauges.g.unit = "MPa"
mqtt.campbell_topics = ["cs/v1/data/cr6/1/Fast/cj"]
details.d = {{ gauges = ["g"], alerts.overload_mpa.warning = 20 }}
""",
    "input/model.toml": f"""years = [30, 100]
monte_carlo.samples = 1000
traffic = {{ trains_per_day = 40, spectrum = [[40, 2], [25, 16]] }}
inspections = [{{ year = 20, result = "no-find", pod = {{ dist = "exponential", mean = 2.0 }} }}]
worst_shape.curves = [{{ polynomial = [1, 0.02] }}, {{ geometry = "hole", diameter_mm = 22 }}]
[crack]
{_CRACK}""",
    "input/section.toml": f"crack.depth_mm = 8\n[section]\n{_SECTION}",
    "input/shape.csv": "a (mm),K_I (MPa√m),K_II (MPa√m)\n1,5,1\n2,7.1,1.2\n4,10.2,1.5\n8,15,2\n",
    "input/growth.csv": "specimen,cycles,a_mm\n"
    + "".join(
        f"{name},{round(life * (1 - (9 / size) ** 0.5))},{size}\n"
        for name, life in (("A", 4e5), ("B", 4.6e5), ("C", 3.7e5))
        for size in range(9, 40, 3)
    ),
}


def build_site():
    """Make the site in the current folder, with whichever code is imported."""
    for name, text in _FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")
    _simulate()
    shm("ingest quiet input/quiet.csv --rate 4 --start 2026-02-02")
    shm("ingest scale input/scale")
    shm("calibrate scale input/known.jsonl")
    _serve_for_a_while()
    # With no service running, alerts and points stay in the outbox.
    shm("ingest river input/river")
    third = shm("export river passages --detail stringer")[2]["start"]
    for command in (
        f"exclude river --passage {third} --reason crane",
        "exclude river --from 2026-02-03 --to 2026-02-03 --reason 'load test'",
        "exclude river --undo 2",
        "inspection add river stringer --date 2001-05-02 --result crack --size 2 --sizing-sd 1",
        "inspection add river stringer --date 2001-06-01 --result repair --note 'new plate'",
        "inspection add river stringer --date 2020-05-12 --result no-find --method ultrasonic",
        "inspection add river stringer --date 2021-05-12 --result no-find --pod-mean 2",
        "inspection withdraw river 4",
        "assess river --as-of 2026-02-03",
        "assess --as-of 2026-02-10",
        "report river --brief --as-of 2026-02-10 --out report.html",  # it stores its figures
    ):
        shm(command)
    Path("report.html").unlink()
    # A higher level clears the girder's alert.
    river = Path("bridges/river.toml")
    river.write_text(
        river.read_text().replace("damage = { warning = 0.001 }\n", "damage.warning = 900\n")
    )
    shm("assess river --as-of 2026-02-11")
    (damage,) = (alert for alert in shm("alerts river")["alerts"] if alert["kind"] == "damage")
    shm(f"acknowledge river {damage['id']} --by Ada --note 'seen on site'")


def _simulate():
    quiet = "--start 2026-02-02 --noise 0.1 --vibration 0"
    shm(f"simulate river --out input/river --days 3 --mix 1=3,2=2 --rate 50 {quiet}")
    shm(f"simulate scale --out input/scale --mix 9=2 --rate 100 {quiet}")
    (records,) = Path("input/scale").glob("*.jsonl")
    Path("input/known.jsonl").write_text(records.read_text().splitlines()[0] + "\n")
    records.unlink()

    first, *_, last = sorted(Path("input/river").glob("*.csv"))
    rows = first.read_text().splitlines(keepends=True)
    rows[100] = rows[100].split(",")[0] + ",3000\n"  # a spike
    first.write_text("".join(rows))

    # The last file is cut at its highest reading, so that the store ends inside a train.
    lines = last.read_text().splitlines(keepends=True)
    rows = [line for line in lines if line[0].isdigit()]
    heading = lines[: -len(rows)]
    cut = max(range(len(rows)), key=lambda index: float(rows[index].split(",")[1]))
    last.write_text("".join(heading + rows[:cut]))
    Path("input/later.csv").write_text("".join(heading + rows[cut:]))


def _serve_for_a_while():
    """Leave a scheduled report, a message that is set aside, and one that is held."""

    def is_done():
        messages = shm("set-aside")
        return messages["total"] and messages["held"] and "report(s)" in service.log

    schedule = 'report = "0 0 1 1 *"\n[report]\nformat = "html"'
    broker = Mosquitto(Path("logs").resolve())
    with started(broker), serving(broker, schedule=schedule) as service:
        publish(broker, [json.dumps({"start": "never"})], "shm/scale/strain")
        publish(broker, [as_json(0, [1.0, 2.0], name="unknown")], "shm/river/strain")
        wait_for(is_done, "the service's work")
    shutil.rmtree("logs")
    Path("site.toml").write_text('[schedule]\ntimezone = "Europe/Oslo"\n')
    # Reports with pictures are large.
    for report in Path("reports").rglob("*.html"):
        if report.stat().st_size > 30_000:
            report.unlink()
