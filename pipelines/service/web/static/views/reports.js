// The files in the site's reports/ folder.

import { apiAddress, get } from "../api.js";
import { h } from "../dom.js";
import { bytes, count } from "../format.js";
import {
  PAGE,
  empty,
  heading,
  note,
  offsetPager,
  pagedSection,
  search,
  table,
  when,
} from "../parts.js";

export const load = (parts, { name, offset }) => get(parts, { name, offset, limit: PAGE });

function download({ path }) {
  const parts = path.split("/");
  const anchor = h("a", { href: apiAddress(["reports", ...parts]), download: true }, parts.at(-1));
  return [h("b", null, anchor), parts.length > 1 && note(`in ${parts.slice(0, -1).join("/")}`)];
}

const COLUMNS = [
  ["File", download, "bare wide"],
  ["Written", (report) => when(report.written), "date long"],
  ["Size", (report) => bytes(report.size_bytes), "number"],
];

export function draw({ total, reports }, query, parts) {
  const none = query.name
    ? "No file matches."
    : [
        "There is no report yet. ",
        h("code", null, "shm report"),
        " writes one, and so does ",
        h("code", null, "schedule.report"),
        " in site.toml.",
      ];
  return {
    title: "Reports",
    content: [
      heading("Reports", {
        lead: `${count(total, "file")} to download. Each shows things as they stood when it was written.`,
      }),
      h("div", { class: "filters" }, search("Find a file", "name", query)),
      pagedSection(
        "Newest first",
        reports.length
          ? table("Reports", COLUMNS, reports, { key: (report) => report.path })
          : empty(none),
        offsetPager(parts, query, total),
      ),
    ],
  };
}
