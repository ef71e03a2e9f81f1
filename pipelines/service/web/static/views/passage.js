// One train at one detail: its trace, its cycles and, where there is one, its record.

import { bridgePath, detailPath, get, link, passagePath } from "../api.js";
import { bars, chart, level, line, linear, logarithmic } from "../charts.js";
import { h } from "../dom.js";
import { NONE, count, fixed, percent, scientific, second, tonnes, whole } from "../format.js";
import {
  detailLink,
  empty,
  facts,
  fold,
  heading,
  notice,
  pager,
  section,
  table,
  tag,
  tiles,
  titleOf,
} from "../parts.js";

const FIRST_CYCLES = 8;
const FLAGS = {
  stop: "The train stood on the bridge.",
  spike: "A spike in it was bridged.",
  impact: "A sharp peak in it was judged real.",
  noise: "It is a burst of noise, and the assessment leaves it out.",
  cut: "The record starts or ends inside the train.",
  gap: "Samples are missing inside the train.",
  step: "The level did not come back after it.",
  dropout: "The gauge dropped out during it.",
  flat: "The gauge gave a flat line during it.",
  deaf: "One of its gauges hardly felt the train.",
  clipped: "Its peaks are cut off at the logger's limit.",
  together: "It crossed with a train on another track, and has a share of their cycles.",
  bogies: "Some of its loads may be those of whole bogies.",
};

export const marksOf = (passage) => [
  passage.source === "train" && tag("calculated"),
  passage.excluded && tag("excluded", "old"),
  passage.doubtful && tag("doubtful", "old"),
  passage.flags.map((flag) => tag(flag)),
];

export const load = (parts) => get(parts);

export function draw(passage) {
  const { bridge, detail, train, rainflow } = passage;
  const start = second(passage.start, passage.timezone);
  const crumbs = [
    h("a", { href: link(bridgePath(bridge)) }, passage.name),
    detailLink(bridge, detail),
  ];
  const seconds = (Date.parse(passage.end) - Date.parse(passage.start)) / 1000;
  const origin = passage.source === "train" ? "Calculated from a train record" : "Measured";
  const to = (id) => link(passagePath(bridge, detail, id));
  const leftOut = passage.excluded ? "excluded" : passage.doubtful && "doubtful";
  const unknown = leftOut || "cannot be worked out";
  return {
    title: `${start}, ${detail}, ${titleOf(passage)}`,
    content: [
      heading(`Passage of ${start}`, {
        bridge: passage,
        crumbs,
        lead: `${origin} at ${detail}, over ${fixed(seconds)} s.`,
      }),
      pager(
        passage.older && ["← Earlier", to(passage.older)],
        ["All passages", link(detailPath(bridge, detail))],
        passage.newer && ["Later →", to(passage.newer)],
      ),
      notice("unknown", "It is excluded, and counts in no result", passage.excluded_because),
      notice(
        "unknown",
        "It is doubtful, and is left out of the result",
        passage.doubtful ? ["It is put down to a fault of the gauge. Check the gauge."] : [],
      ),
      notice(
        "unknown",
        "It does not count",
        passage.stands_back ? ["Another passage of the same train counts in its place."] : [],
      ),
      notice("act", "Its damage cannot be worked out", passage.problem ? [passage.problem] : []),
      notice(
        "plan",
        "It is flagged",
        passage.flags.map((flag) => `${flag}: ${FLAGS[flag] ?? "see the documentation."}`),
      ),
      tiles([
        ["Largest range", `${fixed(passage.max_range_mpa)}\u00a0MPa`, "at the detail"],
        ["Cycles", whole(passage.cycles), "by rainflow counting"],
        [
          "Damage",
          scientific(passage.damage),
          passage.damage == null ? unknown : "by Miner's rule",
        ],
        ["h(w)", scientific(passage.h), passage.h == null ? unknown : "what drives a crack"],
      ]),
      passage.trace
        ? trace(passage)
        : empty("Its trace is no longer kept. Its cycles are kept for good."),
      section(
        "Cycles",
        rainflow.count.length ? cycles(passage) : empty("It has no cycle above the gate."),
      ),
      train && section("Train", record(train, passage.timezone)),
    ],
  };
}

function trace({ trace, source }) {
  const { time_s: times, stress_mpa: stresses, dead_load_mpa: dead } = trace;
  const span = `From ${fixed(Math.min(...stresses))} to ${fixed(Math.max(...stresses))} MPa`;
  const thinned =
    times.length < trace.samples
      ? ` The peaks of its ${whole(trace.samples)} samples are drawn.`
      : "";
  return chart({
    title: source === "train" ? "Calculated stress at the detail" : "Stress at the detail",
    says: `${span}${dead ? `, with a dead load of ${fixed(dead)} MPa (dashed)` : ""}.${thinned}`,
    half: false,
    height: 320,
    x: linear("Seconds from the start", [times[0], times.at(-1)], { tight: true }),
    y: linear("MPa", [dead, ...stresses]),
    marks: [
      dead !== 0 && level(dead, ""),
      line(
        times.map((time, k) => [time, stresses[k]]),
        "thin",
      ),
    ],
  });
}

function cycles({ rainflow, damage }) {
  const rows = rainflow.count.map((number, k) => ({
    number,
    range: rainflow.range_mpa[k],
    mean: rainflow.mean_mpa[k],
    share: damage ? rainflow.damage[k] / damage : null,
  }));
  const least = rows[0].number / 2;
  let sum = 0;
  const steps = rows.flatMap((row) => [
    [sum || least, row.range],
    [(sum += row.number), row.range],
  ]);
  const columns = [
    ["Range, MPa", (row) => fixed(row.range), "number"],
    ["Mean, MPa", (row) => fixed(row.mean), "number"],
    ["Count", (row) => +row.number.toFixed(2), "number"],
    ["Of the damage", (row) => percent(row.share), "number"],
  ];
  const tableOf = (label, some) => table(label, columns, some, { kind: "dense" });
  const rest = rows.slice(FIRST_CYCLES);
  const leftOff = rainflow.left_off
    ? ` The ${whole(rainflow.left_off)} smallest are left off.`
    : "";
  return h(
    "div",
    { class: "pair" },
    chart({
      title: "Spectrum",
      says: `Before the mean-stress rule.${leftOff}`,
      height: 300,
      x: logarithmic("Cycles of this range or more", least, sum),
      y: linear("Range, MPa", [0, rows[0].range]),
      marks: [line([...steps, [sum, 0]])],
    }),
    h(
      "div",
      { class: "card" },
      h("h3", null, "The largest cycles"),
      tableOf("The largest cycles", rows.slice(0, FIRST_CYCLES)),
      rest.length > 0 && fold(`${whole(rest.length)} more`, tableOf("The other cycles", rest)),
    ),
  );
}

function record(train, timezone) {
  const loads = train.axle_loads_kn;
  let position = 0;
  const points = loads.map((load, k) => [
    (position += train.axle_spacings_m[k - 1] ?? 0),
    load,
    `${fixed(load, 0)} kN`,
  ]);
  const directions = { 1: "With rising positions", "-1": "Against rising positions" };
  const margin = 0.02 * train.length_m + 0.5;
  return h(
    "div",
    { class: "pair" },
    h(
      "div",
      { class: "card" },
      facts([
        ["Speed", `${fixed(train.speed_kmh)} km/h`],
        ["Weight", `${tonnes(train.gross_kn)} t (${whole(Math.round(train.gross_kn))} kN)`],
        [
          "Axles",
          train.has_bogies
            ? count(loads.length, "axle or bogie", "axles or bogies")
            : whole(loads.length),
        ],
        ["Heaviest load", `${fixed(Math.max(...loads), 0)} kN`],
        ["First axle to last", `${fixed(train.length_m)} m`],
        train.kind && ["Class", train.kind],
        train.track && ["Track", train.track],
        train.direction && ["Direction", directions[train.direction]],
        [
          "Its record",
          train.source === "weighed" ? "Weighed from this bridge's strain" : "From weigh-in-motion",
        ],
        ["Recorded at", second(train.time, timezone)],
        ["Id", train.id ?? NONE],
      ]),
    ),
    chart({
      title: "Axle loads",
      says: "From the front of the train.",
      x: linear("Metres behind the first axle", [-margin, position + margin], { tight: true }),
      y: linear("kN", [0, ...loads]),
      marks: [bars(points, 0.9)],
    }),
  );
}
