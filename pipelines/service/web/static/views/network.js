// Every bridge, the one that most needs attention first.

import { alertCounts } from "../alert-table.js";
import { get, link } from "../api.js";
import { h } from "../dom.js";
import { ago, count, folded } from "../format.js";
import {
  bridgeLink,
  detailLink,
  empty,
  figureColumns,
  heading,
  lag,
  note,
  prose,
  search,
  stateOf,
  table,
} from "../parts.js";

export const load = () => get(["bridges"]);

export function draw(network, query) {
  const { states, bridges } = network;
  const wanted = folded(query.find ?? "").trim();
  const rows = bridges.filter(
    (bridge) =>
      (!query.state || bridge.state === query.state) &&
      folded(`${bridge.name} ${bridge.bridge}`).includes(wanted),
  );
  return {
    title: "Network",
    content: [
      heading("Network", { lead: [headline(bridges), lag(network)] }),
      h(
        "nav",
        { class: "tally", "aria-label": "Bridges by state" },
        states.map((one) => tally(one, query)),
      ),
      h(
        "div",
        { class: "filters" },
        search("Find a bridge", "find", query),
        rows.length < bridges.length &&
          h(
            "p",
            null,
            `${rows.length} of ${bridges.length} shown. `,
            h("a", { href: link([]) }, "Show all"),
          ),
      ),
      rows.length
        ? table("Bridges", COLUMNS, rows, {
            key: (row) => row.bridge,
            rowClass: (row) => row.state,
          })
        : empty("No bridge matches."),
      h(
        "p",
        { class: "note" },
        "The figures are those of each bridge's most urgent detail, at its last assessment.",
      ),
    ],
  };
}

function headline(bridges) {
  const needy = bridges.filter((bridge) => bridge.state !== "ok").length;
  if (!bridges.length) return "The service has no bridges.";
  if (bridges.length === 1)
    return `The one bridge ${needy ? "needs attention" : "is within target"}.`;
  if (!needy) return `All ${bridges.length} bridges are within target.`;
  return `${needy} of ${count(bridges.length, "bridge")} ${needy === 1 ? "needs" : "need"} attention. The most urgent is first.`;
}

function tally(one, query) {
  const isChosen = query.state === one.state;
  const href = link([], { ...query, state: isChosen ? null : one.state });
  const classes = `card ${one.state} ${one.bridges ? "" : "none"}`;
  return h(
    "a",
    { href, class: classes, "aria-current": isChosen && "true" },
    h("b", null, one.bridges),
    stateOf(one),
  );
}

const about = (bridge) => [
  h("b", null, bridgeLink(bridge)),
  h(
    "span",
    { class: "why" },
    bridge.detail && [detailLink(bridge.bridge, bridge.detail), ": "],
    bridge.reasons[0],
  ),
  bridge.state !== "ok" && note(prose(bridge.actions[0])),
  bridge.problems.map((problem) => h("span", { class: "problem" }, problem)),
];

const lastTrain = (bridge) =>
  bridge.last_passage ? ago(bridge.last_passage) : bridge.open_alerts ? "none yet" : "not known";

const COLUMNS = [
  ["State", stateOf, "bare"],
  ["Bridge", about, "bare wide"],
  ...figureColumns((bridge) => bridge.timezone),
  ["Alerts", (bridge) => alertCounts(bridge.open_alerts)],
  ["Last train", lastTrain, "date corner"],
];
