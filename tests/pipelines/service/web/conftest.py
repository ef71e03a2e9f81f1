import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.dashboards import Dashboard
from tests.support.servers import PATIENCE_S, program

_PATIENCE_MS = 1000 * PATIENCE_S
_OFFLINE = (
    "--disable-background-networking",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
# JavaScript reads a missing key as undefined, and a page then just leaves something out.
_LOG_MISSING_KEYS = """
const mayLack = (object, key) =>
  key === "then" ||  // `await` looks for it
  (key === "note" && "finding" in object) ||  // an inspection has the keys that were given
  (key === "open_alerts" && "gauges" in object);  // a detail shares the columns of a bridge
const get = (object, key) => {
  if (typeof key === "string" && !(key in object) && !mayLack(object, key)) {
    console.error(`no key "${key}" among ${Object.keys(object)}`);
  }
  return object[key];
};
Response.prototype.json = async function () {
  const watch = (_, value) => (value?.constructor === Object ? new Proxy(value, { get }) : value);
  return JSON.parse(await this.text(), watch);
};
"""


@pytest.fixture
def web(site):
    dashboard = Dashboard(site)
    yield dashboard
    dashboard.stop()


@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)


@pytest.fixture
def page(browser):
    """A page that must raise no error and read no missing key. Its requests are in `asked`."""
    with browser.new_context(viewport={"width": 1280, "height": 450}) as context:
        context.set_default_timeout(_PATIENCE_MS)
        context.add_init_script(f"{{{_LOG_MISSING_KEYS}}}")
        page, errors = context.new_page(), []
        page.asked = []
        page.on("request", lambda request: page.asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda message: errors.append(message.text))
        yield page
    assert [error for error in errors if not error.startswith("Failed to load resource")] == []
    assert all(url.startswith("http://127.0.0.1:") for url in page.asked)
