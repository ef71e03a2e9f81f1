// The health of every gauge, those in trouble first.

import { gist } from "../alert-table.js";
import { get } from "../api.js";
import { h } from "../dom.js";
import { NONE, count, day, fixed, sentence, whole } from "../format.js";
import {
  PAGE,
  bridgeChoice,
  bridgeLink,
  detailLink,
  empty,
  heading,
  lag,
  note,
  offsetPager,
  pagedSection,
  stateOf,
  table,
  unreadable,
  when,
} from "../parts.js";

export const load = (parts, { bridge, offset }) => get(parts, { bridge, offset, limit: PAGE });

export function draw(listing, query, parts) {
  const bridges = new Map(listing.bridges.map((bridge) => [bridge.bridge, bridge]));
  const lead = `${whole(listing.working)} of ${count(listing.total, "gauge")} working.`;
  return {
    title: "Gauges",
    content: [
      heading("Gauges", { lead: [lead, lag(listing)] }),
      h("div", { class: "filters" }, bridgeChoice(listing.bridges, query)),
      unreadable(listing, "gauges"),
      pagedSection(
        "Health",
        listing.gauges.length
          ? gaugeTable(listing.gauges, (gauge) => bridges.get(gauge.bridge), { withBridge: true })
          : empty("There are no gauges to show."),
        offsetPager(parts, query, listing.total),
      ),
      h(
        "p",
        { class: "note" },
        "Samples and faults are counted by detail, so the gauges of one detail show the same. ",
        h("code", null, "shm faults BRIDGE"),
        " lists each fault with its gauge.",
      ),
    ],
  };
}

export function gaugeTable(gauges, bridgeOf, { withBridge = false } = {}) {
  const about = (gauge) => [
    h("b", null, gauge.gauge),
    note(
      withBridge && [bridgeLink(bridgeOf(gauge)), " · "],
      gauge.details.map((detail, k) => [k > 0 && ", ", detailLink(gauge.bridge, detail)]),
    ),
    gauge.reasons.map((reason) => h("span", { class: "why" }, gist(reason, bridgeOf(gauge)))),
  ];
  const stress = (key, places) => (gauge) =>
    gauge[key] == null
      ? NONE
      : [
          `${fixed(gauge[key], places)}\u00a0MPa`,
          gauge.levels_of.length > 1 && note(`${gauge.levels_of.length} combined`),
        ];
  const fault = (gauge) => (one) => {
    const where = gauge.details.length > 1 ? ` at ${one.detail}` : "";
    const last = day(one.last, bridgeOf(gauge).timezone);
    return [sentence(one.meaning), note(`${count(one.count, "time")}${where}, last on ${last}`)];
  };
  const faults = (gauge) =>
    gauge.faults.length
      ? gauge.faults.map(fault(gauge))
      : gauge.levels_of.length && gauge.last_sample
        ? note("none")
        : NONE;
  const columns = [
    ["State", stateOf, "bare"],
    ["Gauge", about, "bare wide"],
    [
      "Last sample",
      (gauge) => when(gauge.last_sample, bridgeOf(gauge).timezone, "none yet"),
      "date",
    ],
    ["Zero", stress("zero_mpa", 1), "number"],
    ["Noise", stress("noise_mpa", 2), "number"],
    ["Faults so far", faults, "text"],
  ];
  return table("Gauges", columns, gauges, { key: (gauge) => `${gauge.bridge} ${gauge.gauge}` });
}
