// Alerts, as several views show them.

import { link } from "./api.js";
import { h } from "./dom.js";
import { NONE, count, minute, sentence, words } from "./format.js";
import {
  TONES,
  badge,
  bridgeLink,
  detailLink,
  note,
  prose,
  table,
  tag,
  titleOf,
  when,
} from "./parts.js";

export function alertCounts(open) {
  if (!open) return "not known";
  const levels = Object.entries(open).filter(([, number]) => number > 0);
  const each = levels.map(([level, number]) =>
    badge(level, level === "critical" ? `${number} critical` : count(number, level)),
  );
  return each.length ? h("span", { class: "stack" }, each) : note("none");
}

// A message is written to stand alone in an email. Here its place and its start have columns.
export function gist(message, bridge) {
  const title = titleOf(bridge);
  const rest = message.startsWith(title)
    ? message.slice(title.length).replace(/^(, .*?)?: /, "")
    : message;
  return sentence(rest.replace(/ Since \S+Z\.$/, ""));
}

export function alertTable(label, alerts, bridgeOf, { withBridge = false } = {}) {
  const zone = (alert) => bridgeOf(alert).timezone;
  const about = (alert) => {
    const gauges = link(["gauges"], { bridge: alert.bridge });
    const subject = alert.detail
      ? detailLink(alert.bridge, alert.detail)
      : h("a", { href: gauges }, alert.gauge ? `gauge ${alert.gauge}` : "all gauges");
    return withBridge ? [bridgeLink(bridgeOf(alert)), note(subject)] : subject;
  };
  const level = (alert) =>
    alert.cleared ? tag(`was ${alert.level}`) : badge(alert.level, sentence(alert.level));
  const what = (alert) => [
    h("b", null, sentence(words(alert.kind))),
    ` · alert ${alert.id}`,
    h("span", { class: "why" }, prose(gist(alert.message, bridgeOf(alert)))),
  ];
  const seen = (alert) =>
    alert.cleared && !alert.acknowledged
      ? NONE
      : alert.acknowledged
        ? [
            alert.acknowledged_by,
            note(minute(alert.acknowledged, zone(alert))),
            alert.note && h("q", null, alert.note),
          ]
        : note("not yet");
  const columns = [
    ["Level", level, "bare"],
    ["Where", about, "bare text"],
    ["What", what, "bare wide"],
    ["Since", (alert) => when(alert.since, zone(alert)), "date long"],
    alerts[0].cleared && ["Cleared", (alert) => when(alert.cleared, zone(alert)), "date long"],
    ["Acknowledged", seen, "text"],
  ];
  return table(label, columns.filter(Boolean), alerts, {
    key: (one) => `${one.bridge} ${one.id}`,
    rowClass: (one) => !one.cleared && TONES[one.level],
  });
}
