"""The dashboard in headless Chromium."""

import re
import shutil
import sys

import numpy as np
from playwright.sync_api import expect

from tests.promises.releases import RELEASES
from tests.support.dashboards import (
    STARTS,
    TRIGGERED,
    assessed_bridge,
    bridge_of_records,
    ingest_trains,
)
from tests.support.docs import ROOT
from tests.support.loggers import blocks, publish
from tests.support.servers import Server, wait_for
from tests.support.signals import bogies, quiet, with_lead

MARKUP = "<img src=x onerror=alert(1)>"


def rows(page, table):
    return page.get_by_role("table", name=table, exact=True).locator("tbody tr")


def follow(page, link):
    page.get_by_role("link", name=link).first.press("Enter")


def heading(page):
    return expect(page.get_by_role("heading", level=1))


def test_a_reader_signs_in_sees_a_new_train_and_is_told_when_the_service_is_lost(
    site, service, mosquitto, page
):
    site.bridge(TRIGGERED + 'name = "Žilina"', bridge_id="žilina")
    earlier = np.datetime64("2026-03-01T00:00") + np.arange(12) * np.timedelta64(1, "h")
    ingest_trains(site, bridge_id="žilina", starts=earlier)
    service.configure(mosquitto.start()).start(SHM_WEB_TOKEN="tajné", connected=False)
    wait_for(lambda: service.health()["status"] != "failing", "the broker")

    page.goto(f"http://127.0.0.1:{service.port}/#/bridges/žilina/details/d")
    for token in ("guess", "tajné"):
        page.get_by_label("Access token").fill(token)
        page.keyboard.press("Enter")
        if token == "guess":
            expect(page.get_by_text("That is not the token.")).to_be_visible()
    expect(page).to_have_title("d, Žilina – Bridge monitor")
    expect(page.get_by_text(re.compile("^As of .* on 12 passages"))).to_be_visible()

    page.get_by_text("As a table").first.click()
    reading = page.get_by_role("link", name="2026-03-01 00:00:0")
    reading.focus()
    page.evaluate("scrollTo(0, scrollY + document.activeElement.getBoundingClientRect().top - 5)")
    top = reading.bounding_box()["y"]
    train = np.append(with_lead(bogies([30, 77])), quiet(20))
    publish(mosquitto, blocks(train, 1000), "shm/žilina/strain")
    expect(rows(page, "Passages")).to_have_count(13)
    expect(rows(page, "Passages").first).to_contain_text(re.compile(r"2026-03-02 10:00.*77\.0"))
    expect(reading).to_be_focused()
    assert abs(reading.bounding_box()["y"] - top) < 2
    expect(rows(page, "Beta ahead").first).to_be_visible()

    follow(page, "2026-03-02 10:00")
    expect(page.get_by_role("img", name="Stress at the detail. From 0.0 to 77.0")).to_be_visible()
    expect(rows(page, "The largest cycles")).to_contain_text(["77.0", "30.0"])
    page.reload()
    heading(page).to_contain_text("Passage of 2026-03-02 10:00")

    assert service.stop() == 0
    expect(page.get_by_role("alert")).to_contain_text("does not answer. What is shown is from")
    heading(page).to_contain_text("Passage of")
    service.start(SHM_WEB_TOKEN="another", connected=False)
    page.get_by_label("Access token").fill("another")
    page.keyboard.press("Enter")
    heading(page).to_contain_text("Passage of")
    expect(page.get_by_role("alert")).not_to_contain_text("does not answer")
    page.get_by_role("button", name="Sign out").click()
    heading(page).to_have_text("Sign in")
    assert not re.search("tajn|another", " ".join(page.asked) + service.log)


def test_every_view_by_keyboard_on_a_phone_with_markup_in_names_and_notes(site, web, page):
    top = f'name = "Trezói {MARKUP}"\nsimulated = true'
    alerts = "alerts.damage.critical = 0.8"
    assessed = assessed_bridge(site, "trezói", [300] * 5, top, alerts)
    site.run("acknowledge", "trezói", 1, "--note", MARKUP)
    bridge_of_records(site, "records")
    site.write("bridges/broken.toml", f'"{MARKUP}" = 1')
    site.write("reports/trezói/100% & more.pdf", "a report")
    page.set_viewport_size({"width": 360, "height": 700})

    def shows(title, *texts):
        heading(page).to_contain_text(title)
        for text in texts:
            expect(page.get_by_role("main")).to_contain_text(text)
        assert page.locator("main img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert not re.search("undefined|NaN|null|object", page.get_by_role("main").inner_html())

    page.goto(web.start().url)
    shows("Network", "3 of 3 bridges need attention", f"Trezói {MARKUP} simulated")
    expect(rows(page, "Bridges")).to_contain_text(["Act now", "Not known", "Not known"])
    page.get_by_label("Find a bridge").press_sequentially("trezo")
    expect(rows(page, "Bridges")).to_have_count(1)
    page.reload()
    expect(page.get_by_label("Find a bridge")).to_have_value("trezo")

    follow(page, "Trezói")
    shows(f"Trezói {MARKUP} simulated", "Critical", "Working")
    assert page.url.endswith("#/bridges/trez%C3%B3i")
    follow(page, re.compile("^d$"))
    shows("d simulated", f"{assessed['damage']:.3f}", f"on {len(STARTS)} passages")
    oldest = rows(page, "Passages").last.get_by_role("link")
    oldest.focus()
    place = page.evaluate("scrollY")
    page.keyboard.press("Enter")
    shows("Passage of", "300.0")
    page.go_back()
    shows("d simulated")
    assert page.evaluate("scrollY") == place > 1000
    page.get_by_label("Up to the day").fill(STARTS[0].date().isoformat())
    expect(rows(page, "Passages")).to_have_count(2)

    follow(page, "Alerts")
    shows("Alerts", "Cumulative damage is", MARKUP, "cannot be read")
    follow(page, "Gauges")
    shows("Gauges", "train records")
    page.get_by_role("combobox").select_option("trezói")
    expect(rows(page, "Gauges")).to_have_count(1)
    follow(page, "Reports")
    shows("Reports")
    with page.expect_download() as download:
        follow(page, "100% & more.pdf")
    assert download.value.path().read_text() == "a report"

    page.goto(f"{web.url}#/bridges/records/details/d")
    shows("d", "no gauge", "Not yet assessed, with 2 passages stored")
    rows(page, "Passages").first.get_by_role("link").press("Enter")
    shows("Passage of", "Calculated from a train record", "72.0 km/h", "31 t (300 kN)", "<t1>")
    site.bridge(bridge_id="short")
    ingest_trains(site, bridge_id="short", starts=STARTS[:1])
    assert site.assess("short")["no_forecast"]
    web.context.read_bridges()
    page.goto(f"{web.url}#/bridges/short/details/d")
    shows("d", "Not known", "There is no forecast", "recorded trains only")
    page.goto(f"{web.url}#/bridges/broken")
    shows("broken", "Not known", MARKUP)
    page.goto(f"{web.url}#/bridges/%E0%A4")
    shows("Not found")


def test_every_view_of_a_site_with_every_kind_of_data_reads_only_keys_that_exist(site, web, page):
    with RELEASES[-1].site() as folder:
        shutil.copytree(folder, site.folder, dirs_exist_ok=True)
    views = ["", "alerts?bridge=river", "gauges", "reports"]
    for row in web.get("bridges")["bridges"]:
        bridge = f"bridges/{row['bridge']}"
        views.append(bridge)
        for detail in (f"{bridge}/details/{own['detail']}" for own in web.get(bridge)["details"]):
            oldest = web.get(f"{detail}/passages")["passages"][-1:]
            views += [detail, *(f"{detail}/passages/{passage['id']}" for passage in oldest)]
    shown = ""
    for view in views:
        page.goto("about:blank")
        page.goto(f"{web.url}#/{view}")
        expect(page.locator("main .heading")).to_be_visible()
        shown += page.get_by_role("main").inner_text()
    for rare in ("Beta in bending", "new plate", "withdrawn", "seen on site", "Axle loads"):
        assert rare in shown


def test_the_live_demo_gives_the_address_at_which_its_trains_appear(site, page):
    settings = (ROOT / "pipelines/cli/demo/bridge.toml").read_text(encoding="utf-8")
    site.write("bridges/demo.toml", f"monte_carlo.samples = 1000\n{settings}")
    # One day of files, and one train that is sent with no waiting.
    short = (
        "import pipelines.cli.demo.site as d, pipelines.cli.demo.live as l, pipelines.cli as c; "
        "d.DAYS = 1; l._BLOCK_S, l._PAUSE_S = 0, 3600; c.main()"
    )
    demo = Server(site.folder, "demo")
    demo.is_listening = lambda: demo.process.poll() is not None or "Open http" in demo.log
    try:
        demo.launch([sys.executable, "-c", short, "demo", site.folder, "--live"])
        address = re.search(r"Open (\S+) to watch", demo.log)
        assert address, demo.log
        page.goto(address[1])
        expect(rows(page, "Bridges")).to_contain_text([re.compile("simulated.*(just now|min ago)")])
    finally:
        status = demo.stop()
    assert "inbox: read" not in demo.log, "the files were read a second time"
    assert (status, "Traceback" in demo.log) == (0, False), demo.log
