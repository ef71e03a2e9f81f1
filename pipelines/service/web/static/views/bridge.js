// One bridge: its details by urgency, its open alerts and its gauges.

import { alertTable } from "../alert-table.js";
import { get, link } from "../api.js";
import { h } from "../dom.js";
import { ago, count } from "../format.js";
import {
  detailLink,
  empty,
  figureColumns,
  heading,
  note,
  notice,
  pager,
  section,
  stateOf,
  table,
  titleOf,
  verdict,
} from "../parts.js";
import { gaugeTable } from "./gauges.js";

export const load = (parts) => get(parts);

export function draw(bridge) {
  const isRead = bridge.open_alerts !== null;
  const gauges = new Set(bridge.details.flatMap((detail) => detail.gauges)).size;
  const sizes = `${count(bridge.details.length, "detail")} and ${gauges ? count(gauges, "gauge") : "no gauge"}`;
  const last = bridge.last_passage
    ? `Last train: ${ago(bridge.last_passage)}.`
    : "No train has been seen yet.";
  return {
    title: titleOf(bridge),
    content: [
      heading(bridge.name, { bridge, lead: isRead && `${sizes}. ${last}` }),
      notice("act", "The service has a problem with this bridge", bridge.problems),
      verdict(
        bridge,
        bridge.detail && note("Most urgent: ", detailLink(bridge.bridge, bridge.detail)),
      ),
      isRead && sections(bridge),
    ],
  };
}

function sections(bridge) {
  const id = bridge.bridge;
  const about = (detail) => [
    h("b", null, detailLink(id, detail.detail)),
    h("span", { class: "why" }, detail.reasons[0]),
    !detail.gauges.length && note("No gauge: calculated from train records."),
  ];
  const columns = [
    ["State", stateOf, "bare"],
    ["Detail", about, "bare wide"],
    ...figureColumns(() => bridge.timezone),
    [
      "Last train",
      (detail) => (detail.last_passage ? ago(detail.last_passage) : "none yet"),
      "date",
    ],
  ];
  const options = { key: (detail) => detail.detail, rowClass: (detail) => detail.state };
  return [
    section("Details", table("Details", columns, bridge.details, options)),
    section(
      "Open alerts",
      bridge.alerts.length
        ? alertTable("Open alerts", bridge.alerts, () => bridge)
        : empty("No alert is open."),
    ),
    bridge.gauges.length > 0 &&
      section(
        "Gauges",
        gaugeTable(bridge.gauges, () => bridge),
      ),
    pager(
      ["Cleared alerts", link(["alerts"], { bridge: id })],
      ["Reports on this bridge", link(["reports"], { name: `${id}/` })],
    ),
  ];
}
