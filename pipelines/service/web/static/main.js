// Shows the view that the address names, and keeps it up to date.

import { Refusal, get, link, route, signIn, signOut } from "./api.js";
import { h, update } from "./dom.js";
import { count, second, sentence, setClock } from "./format.js";
import { fold, list } from "./parts.js";
import * as alerts from "./views/alerts.js";
import * as bridge from "./views/bridge.js";
import * as detail from "./views/detail.js";
import * as gauges from "./views/gauges.js";
import * as network from "./views/network.js";
import * as passage from "./views/passage.js";
import * as reports from "./views/reports.js";

const EVERY_MS = 3000;
const VIEWS = [
  [[], network],
  [["alerts"], alerts],
  [["gauges"], gauges],
  [["reports"], reports],
  [["bridges", null], bridge],
  [["bridges", null, "details", null], detail],
  [["bridges", null, "details", null, "passages", null], passage],
];

const main = document.querySelector("main");
const $ = (selector) => document.querySelector(selector);

let shown = null; // { hash, path, draw, time }
let turn = 0;
let timer;

async function load({ parts, query }) {
  const fits = ([pattern]) =>
    pattern.length === parts.length && pattern.every((part, k) => !part || part === parts[k]);
  const [, view] = VIEWS.find(fits) ?? [];
  if (!view) throw new Refusal(404, "there is no such page");
  const data = await view.load(parts, query);
  return () => view.draw(data, query, parts);
}

async function refresh() {
  clearTimeout(timer);
  const [mine, hash, began] = [++turn, location.hash, performance.now()];
  const [service, view] = await Promise.allSettled([get(["service"]), load(route())]);
  if (mine !== turn) return;
  const error = service.reason ?? view.reason;
  if (error?.status === 401) return askForToken();
  // A service that is slow to answer is asked less often.
  const tookMs = error ? 0 : performance.now() - began;
  timer = setTimeout(poll, Math.min(Math.max(EVERY_MS, 4 * tookMs), 5 * EVERY_MS));
  if (service.value) setClock(service.value.time);

  const isLost = Boolean(error) && !(error instanceof Refusal);
  const isPassing = isLost || error?.status >= 500;
  const keeps = isPassing && shown?.hash === hash && shown.time;
  if (!error) show(view.value, Date.now());
  else if (!keeps) show(() => trouble(error, isLost), null);
  document.body.classList.toggle("lost", Boolean(keeps));
  showService(service.value, { isLost, since: keeps && shown.time, error });
}

function poll() {
  if (!document.hidden) refresh();
}

function trouble(error, isLost) {
  const title = error.status === 404 ? "Not found" : "This page cannot be shown";
  const text = isLost ? "The service does not answer" : sentence(error.message);
  const home = h("a", { href: link([]) }, "Go to the network");
  return { title, content: [h("h1", null, title), h("p", null, `${text}.`), h("p", null, home)] };
}

function drawn(draw) {
  try {
    return draw();
  } catch (error) {
    // Old figures must not stay on as if they were live.
    console.error(error);
    return trouble(new Error("the dashboard has met an error; reload the page"), false);
  }
}

function show(draw, time) {
  const { parts } = route();
  const [path, before] = [link(parts), shown];
  const { title, content } = drawn(draw);
  shown = { hash: location.hash, path, draw, time };
  document.title = `${title} – Bridge monitor`;
  if (before?.path !== path) main.replaceChildren();
  const hadFocus = main.contains(document.activeElement);
  update(main, content);
  const section = ["alerts", "gauges", "reports"].includes(parts[0]) ? parts[0] : "network";
  for (const item of document.querySelectorAll("[data-section]")) {
    item.ariaCurrent = item.dataset.section === section ? "page" : null;
  }
  if (before?.path !== path) {
    if (before) main.focus({ preventScroll: true });
    scrollTo(0, history.state?.top ?? 0);
  } else if (before.hash !== shown.hash && hadFocus) {
    // Another page of a list: go to its top.
    const paged =
      document.activeElement.closest(".pager") || !main.contains(document.activeElement);
    const top = paged ? main.querySelector("[data-paged]") : null;
    top?.focus();
    top?.scrollIntoView();
  }
}

function showService(service, { isLost, since, error }) {
  const problems = Object.entries(service?.problems ?? {});
  const isFailing = service?.status === "failing";
  const notice = (kind, ...content) =>
    h("div", { class: `banner ${kind}`, "data-key": kind }, h("div", { class: "wrap" }, content));
  const old = since && ` What is shown is from ${second(since)}, and may be out of date.`;
  const told = list(problems.map(([part, problem]) => `${part}: ${problem}`));
  update(
    $("#banner"),
    isLost && notice("down", h("strong", null, "The service does not answer."), old),
    !isLost && since && notice("down", h("strong", null, `${sentence(error.message)}.`), old),
    isFailing && notice("failing", h("strong", null, "The service cannot take in data."), told),
    !isFailing &&
      problems.length > 0 &&
      notice("degraded", fold(`The service reports ${count(problems.length, "problem")}`, told)),
  );
  const [kind, text] = isLost
    ? ["off", "✕ Offline"]
    : isFailing
      ? ["off", "! No intake"]
      : ["on", "● Live"];
  update($("#pulse"), h("span", { class: kind }, text));
  if (isLost && !document.title.startsWith("Offline"))
    document.title = `Offline: ${document.title}`;
  if (service) {
    const out = service.needs_token && h("button", { id: "sign-out", type: "button" }, "Sign out");
    update($("footer"), h("span", null, `shm ${service.version} · read-only`), out);
  }
}

function askForToken(message) {
  shown = null;
  document.title = "Sign in – Bridge monitor";
  document.body.classList.remove("lost");
  for (const part of ["#banner", "#pulse", "footer"]) $(part).replaceChildren();
  // The field has no name, so that no form submission can put the token into an address.
  const field = { id: "token", type: "password", autocomplete: "current-password", required: true };
  update(
    main,
    h(
      "form",
      { id: "sign-in", class: "card sign-in", "data-key": "sign-in" },
      h("h1", null, "Sign in"),
      h("p", null, "Whoever runs the service has its access token, as SHM_WEB_TOKEN."),
      h("input", { hidden: true, autocomplete: "username", value: "shm" }), // for password managers
      h("label", { for: "token" }, "Access token"),
      h("input", field),
      h("p", { role: "alert", class: "wrong" }, message),
      h("button", { class: "primary" }, "Sign in"),
    ),
  );
  $("#token").focus();
}

main.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (event.target.id !== "sign-in") return;
  const isRight = await signIn($("#token").value.trim()).catch(() => null);
  if (isRight) refresh();
  else askForToken(isRight === null ? "The service does not answer." : "That is not the token.");
});

// A filter goes into the address, so that it can be bookmarked, and starts its list again.
let typing;
main.addEventListener("input", ({ target }) => {
  if (!target.name || !target.validity.valid) return;
  const { parts, query } = route();
  const changed = { ...query, before: null, offset: null, [target.name]: target.value };
  history.replaceState(history.state, "", link(parts, changed));
  clearTimeout(typing);
  typing = setTimeout(refresh, 150);
});

addEventListener("hashchange", async () => {
  await refresh();
  // Going back changes a filter without typing in it.
  for (const field of main.querySelectorAll("[name]")) {
    if (field !== document.activeElement) field.value = route().query[field.name] ?? "";
  }
});

addEventListener("click", async ({ target }) => {
  if (target.closest("a")) history.replaceState({ top: scrollY }, "");
  if (target.id === "skip") main.focus();
  if (target.id === "sign-out") await signOut().finally(refresh);
});
addEventListener("pagehide", () => history.replaceState({ top: scrollY }, ""));
addEventListener(
  "resize",
  () => shown?.hash === location.hash && update(main, drawn(shown.draw).content),
);
document.addEventListener("visibilitychange", poll);

history.scrollRestoration = "manual";
refresh();
