// One detail: its state, its figures and what they rest on, and its trains.

import { alertTable } from "../alert-table.js";
import { apiAddress, bridgePath, get, link, passagePath } from "../api.js";
import { h } from "../dom.js";
import {
  NONE,
  count,
  day,
  fixed,
  minute,
  percent,
  scientific,
  second,
  sentence,
  tonnes,
  whole,
  words,
} from "../format.js";
import {
  betaText,
  dueText,
  empty,
  facts,
  field,
  heading,
  lifeText,
  note,
  notice,
  pagedSection,
  pager,
  section,
  table,
  tag,
  tiles,
  titleOf,
  verdict,
} from "../parts.js";
import { betaAhead, damageByDay, pastAssessments } from "./detail-charts.js";
import { marksOf } from "./passage.js";

const PASSAGES = 20;
const MOST_NEW = 1000; // the service counts no further

export async function load(parts, { before, to }) {
  const [detail, page] = await Promise.all([
    get(parts),
    get([...parts, "passages"], { before, to, limit: PASSAGES }),
  ]);
  return { detail, page };
}

export function draw({ detail, page }, query, parts) {
  const { assessment } = detail;
  const crumbs = [h("a", { href: link(bridgePath(detail.bridge)) }, detail.name)];
  const lead = detail.gauges.length
    ? `Measured by ${detail.gauges.length > 1 ? "the gauges" : "the gauge"} ${detail.gauges.map((gauge) => `“${gauge}”`).join(", ")}.`
    : "It has no gauge: its stresses are calculated from train records.";
  const charts = [betaAhead(detail), damageByDay(detail), ...pastAssessments(detail)].filter(
    Boolean,
  );
  return {
    title: `${detail.detail}, ${titleOf(detail)}`,
    content: [
      heading(detail.detail, { bridge: detail, crumbs, lead }),
      notice("act", "The service has a problem with this bridge", detail.problems),
      verdict(detail),
      section("Assessment", assessment ? figures(detail) : notAssessed(detail)),
      charts.length > 0 && h("div", { class: "pair", "data-key": "charts" }, charts),
      detail.alerts.length > 0 &&
        section(
          "Open alerts",
          alertTable("Open alerts", detail.alerts, () => detail),
        ),
      pagedSection("Passages", passages(detail, page, query, parts)),
      detail.inspections.length > 0 && section("Inspections", inspections(detail)),
      assessment && section("What the assessment rests on", basis(detail, parts)),
    ],
  };
}

const newPassages = ({ passages_since: number }) =>
  count(number, "passage") + (number >= MOST_NEW ? " or more" : "");

const notAssessed = (detail) =>
  empty(
    detail.passages_since
      ? [
          "Not yet assessed, with ",
          newPassages(detail),
          " stored. Wait for the schedule, or run ",
          h("code", null, `shm assess ${detail.bridge}`),
          ".",
        ]
      : "Not assessed: no train has been seen yet.",
  );

function figures(detail) {
  const { assessment, figures, timezone } = detail;
  const reasons = assessment.no_forecast ? [`There is no forecast: ${assessment.no_forecast}`] : [];
  const isKnown = figures.text.remaining_life_years !== "-";
  const unknown = assessment.no_forecast ? "no forecast" : "too few samples to tell";
  const period = figures.beta_counted_from ? `since ${figures.beta_counted_from}` : "to date";
  const ofAny = assessment.similar > 1 ? ` of any of ${whole(assessment.similar)} details` : "";
  const dueNote = () => {
    if (figures.inspection_is_due) return "it is due now";
    if (dueText(figures) === NONE) return isKnown ? "the model sets no date" : unknown;
    return figures.next_inspection === assessment.routine_inspection
      ? "by the longest interval"
      : "besides the routine inspections";
  };
  return [
    h(
      "p",
      { class: "as-of" },
      figures.stale && [tag("out of date", "old"), " "],
      `As of ${day(figures.as_of, timezone)}, assessed at ${minute(figures.assessed, timezone)} on ${count(figures.passages, "passage")}.`,
      assessment.data.passages_excluded > 0 &&
        ` Excluded from these: ${whole(assessment.data.passages_excluded)}.`,
      detail.passages_since > 0 && ` Not yet in it: ${newPassages(detail)}.`,
    ),
    tiles(
      [
        [
          "Remaining life",
          lifeText(figures),
          isKnown ? detail.text.remaining_life_basis : unknown,
        ],
        [
          "Reliability index, beta",
          betaText(figures.text.beta),
          figures.target_beta == null
            ? "no forecast"
            : `for failure${ofAny} ${period}; its target is ${figures.target_beta}`,
        ],
        [
          "Damage sum",
          figures.text.damage,
          assessment.no_forecast
            ? "recorded trains only"
            : "with the estimated past; the\u00a0limit\u00a0is\u00a01",
        ],
        ["Inspection due", dueText(figures), dueNote()],
      ],
      figures.stale ? "stale" : "",
    ),
    notice("plan", "The assessment warns", [...reasons, ...assessment.warnings.map(sentence)]),
  ];
}

function passages(detail, page, query, parts) {
  const start = (passage) =>
    h(
      "a",
      { href: link(passagePath(detail.bridge, detail.detail, passage.id)) },
      second(passage.start, detail.timezone),
    );
  const seconds = (passage) => (Date.parse(passage.end) - Date.parse(passage.start)) / 1000;
  const train = ({ train }) =>
    train
      ? `${tonnes(train.gross_kn)} t, ${count(train.axles, "axle")}, ${fixed(train.speed_kmh, 0)} km/h`
      : NONE;
  const columns = [
    ["Start", (passage) => [start(passage), " ", marksOf(passage)], "wide"],
    page.passages.some((passage) => passage.train) && ["Train", train, "date spare"],
    ["Duration, s", (passage) => fixed(seconds(passage)), "number spare"],
    ["Largest range, MPa", (passage) => fixed(passage.max_range_mpa), "number"],
    ["Cycles", (passage) => whole(passage.cycles), "number spare"],
    ["h(w)", (passage) => scientific(passage.h), "number spare"],
    ["Damage", (passage) => scientific(passage.damage), "number"],
  ];
  const isNewest = !query.before && !query.to;
  const options = {
    key: (passage) => passage.id,
    rowClass: (passage) => (passage.excluded || passage.doubtful) && "excluded",
    kind: "dense",
  };
  return [
    h(
      "div",
      { class: "filters" },
      field(
        "Up to the day",
        h("input", {
          type: "date",
          name: "to",
          value: query.to ?? "",
          min: "1900-01-01",
          max: "2200-12-31",
        }),
      ),
      h(
        "p",
        { class: "note" },
        isNewest
          ? "The newest first. Trains appear here as they pass."
          : "Earlier trains, the newest first.",
      ),
    ),
    notice("act", "Their damage cannot be worked out", page.problem ? [page.problem] : []),
    page.passages.length
      ? table("Passages", columns.filter(Boolean), page.passages, options)
      : empty(isNewest ? "No train has been seen yet." : "No train was seen before then."),
    pager(
      !isNewest && ["← Newest", link(parts)],
      page.older && ["Older →", link(parts, { before: page.older })],
    ),
  ];
}

function inspections(detail) {
  const finding = (one) => [sentence(one.finding), one.withdrawn && [" ", tag("withdrawn")]];
  const columns = [
    ["Date", (one) => one.date, "date bare"],
    ["Finding", finding, "bare wide"],
    ["Note", (one) => (one.note ? h("q", null, one.note) : NONE), "text"],
  ];
  return table("Inspections", columns, [...detail.inspections].reverse(), { key: (one) => one.id });
}

function basis({ assessment, text, timezone }, parts) {
  const { data, traffic } = assessment;
  const drivers = Object.entries(assessment.drivers ?? {}).filter(([, share]) => share > 0.005);
  const faults = Object.entries(data.faults).map(([kind, number]) => `${number} ${words(kind)}`);
  const models = { crack: "Crack growth", sn: "The S-N curve" };
  return h(
    "div",
    { class: "card" },
    facts([
      data.start && ["Data", `${day(data.start, timezone)} to ${day(data.end, timezone)}`],
      [
        "Covered",
        `${fixed(data.covered_days)} days`,
        data.coverage != null && `, ${percent(data.coverage)} of that time`,
      ],
      [
        "Passages",
        `${whole(data.passages_sound)} sound, ${whole(data.passages_damaged)} damaged, ${whole(data.passages_excluded)} excluded`,
      ],
      data.passages_calculated > 0 && [
        "Calculated from train records",
        count(data.passages_calculated, "passage"),
      ],
      ["Gauge faults", faults.join(", ") || "none"],
      ["Damage, recorded", text.damage_measured],
      traffic && [
        "Damage, estimated",
        `${text.damage_before_monitoring} before monitoring, ${text.damage_in_gaps} in gaps`,
      ],
      traffic && [
        "Traffic",
        `${fixed(traffic.trains_per_day)} trains a day (${traffic.source}), growing by ${percent(traffic.growth)} a year`,
      ],
      assessment.reliability_basis && ["Beta comes from", models[assessment.reliability_basis]],
      text.pf && [
        "Probability of failure",
        text.pf,
        assessment.beta_counted_from && `, since ${assessment.beta_counted_from}`,
      ],
      text.miner_life_years && ["Until the damage sum reaches 1", `${text.miner_life_years} years`],
      assessment.bending && [
        "Beta in bending",
        `${fixed(assessment.bending.beta, 2)}, over the period for which the given moment is the largest; its target is ${assessment.bending.target_beta}`,
      ],
      drivers.length > 0 && [
        "Uncertainty comes from",
        drivers.map(([name, share]) => `${name} ${fixed(100 * share, 0)}\u00a0%`).join(", "),
      ],
      [
        "Calculation",
        `${whole(assessment.samples)} samples, seed ${assessment.seed}, shm ${assessment.version}`,
      ],
    ]),
    note(h("a", { href: apiAddress(parts) }, "Every input and result, as JSON")),
  );
}
