// The open alerts of the network or of a bridge, and a bridge's cleared ones.

import { alertTable } from "../alert-table.js";
import { bridgePath, get, link } from "../api.js";
import { h } from "../dom.js";
import { count } from "../format.js";
import {
  PAGE,
  bridgeChoice,
  empty,
  heading,
  lag,
  offsetPager,
  pagedSection,
  pager,
  section,
  unreadable,
} from "../parts.js";

export async function load(parts, { bridge, offset, before }) {
  const open = await get(parts, { bridge, offset, limit: PAGE });
  const only = open.bridges.length === 1 ? open.bridges[0].bridge : bridge;
  const isRead = only && !open.unreadable.includes(only);
  const cleared =
    isRead && (await get([...bridgePath(only), "cleared-alerts"], { before, limit: PAGE }));
  return { open, cleared };
}

export function draw({ open, cleared }, query, parts) {
  const bridges = new Map(open.bridges.map((bridge) => [bridge.bridge, bridge]));
  const tableOf = (label, alerts) =>
    alertTable(label, alerts, (alert) => bridges.get(alert.bridge), { withBridge: true });
  const none = open.unreadable.length
    ? "None of the bridges that can be read has an open alert."
    : "No alert is open.";
  const older = (before) => link(parts, { ...query, before });
  return {
    title: "Alerts",
    content: [
      heading("Alerts", {
        lead: [
          `${count(open.total, "open alert")}. `,
          "Acknowledge one with ",
          h("code", null, "shm acknowledge BRIDGE ID"),
          ".",
          lag(open),
        ],
      }),
      h("div", { class: "filters" }, bridgeChoice(open.bridges, query)),
      unreadable(open, "alerts"),
      (query.before ? section : pagedSection)(
        "Open",
        open.alerts.length
          ? tableOf("Open alerts", open.alerts)
          : empty(open.total ? "There are no more." : none),
        offsetPager(parts, query, open.total),
      ),
      pagedSection(
        "Cleared",
        !cleared &&
          empty(
            query.bridge || open.bridges.length === 1
              ? "They cannot be read."
              : "Choose a bridge to see its cleared alerts.",
          ),
        cleared && [
          cleared.alerts.length
            ? tableOf("Cleared alerts", cleared.alerts)
            : empty("No alert has been cleared."),
          pager(
            query.before && ["← Newest", older(null)],
            cleared.older && ["Older →", older(cleared.older)],
          ),
        ],
      ),
    ],
  };
}
