// The charts of a detail. Each is left out where there is nothing to draw.

import { bars, chart, crosses, dots, labelled, level, line, linear } from "../charts.js";
import { day, fixed, minute, scientific, whole } from "../format.js";
import { betaText, fold, table } from "../parts.js";

const PERIODS = " Each counts from the opening, or from the last inspection or repair before it.";

const asTable = (label, columns, rows) =>
  fold("As a table", table(label, columns, rows, { kind: "dense" }));

const bounds = (rows) =>
  rows.some((row) => row.beta_bound) ? " An open dot is only a bound." : "";

export function betaAhead({ assessment, figures, text, timezone }) {
  const rows = (assessment?.reliability ?? [])
    .map((row, k) => ({ ...row, text: betaText(text.reliability[k]) }))
    .filter((row) => row.beta != null);
  // The beta of a detail that counts as failed is no forecast.
  if (!rows.length || assessment.remaining_life_basis === "inspection") return null;
  const points = rows.map((row) => [
    row.years_ahead,
    row.beta,
    `In ${row.years_ahead} years: ${row.text}`,
    row.beta_bound,
  ]);
  const target = assessment.target_beta;
  const start = assessment.beta_counted_from;
  const period = start ? `For failure since ${start}, with` : "With";
  const bending = assessment.bending ? " It is for fatigue, not for bending." : "";
  return chart({
    title: "Beta in the years ahead",
    says: `${figures.stale ? "Out of date. " : ""}${period} no further inspection or repair.${bounds(rows)}${bending}`,
    x: linear(
      `Years after ${day(assessment.as_of, timezone)}`,
      points.map(([years]) => years),
    ),
    y: linear("Beta", [0, target + 0.5, ...rows.map((row) => row.beta)]),
    marks: [
      level(target, `target ${target}`),
      line(points.filter(([, , , isBound]) => !isBound)),
      dots(points),
    ],
    below: asTable(
      "Beta ahead",
      [
        ["Years ahead", (row) => row.years_ahead],
        ["Beta", (row) => row.text, "number"],
      ],
      rows,
    ),
  });
}

export function damageByDay({ days }) {
  if (!days.length) return null;
  // Where every cycle is below the curve's cut-off, the ranges still show the traffic.
  const isDamaging = days.some((one) => one.damage > 0);
  const [key, title, axis, show] = isDamaging
    ? ["damage", "Damage each day", "Damage", scientific]
    : ["max_range_mpa", "Largest range each day", "MPa", fixed];
  const points = days.map((one, k) => [
    k,
    one[key],
    `${one.date}: ${show(one[key])}, passages: ${one.passages}`,
  ]);
  const lacking = points.filter(([, value]) => value == null).map(([k]) => k);
  const columns = [
    ["Day", (one) => one.date, "date"],
    ["Passages", (one) => whole(one.passages), "number"],
    ["Largest range, MPa", (one) => fixed(one.max_range_mpa), "number"],
    ["Damage", (one) => scientific(one.damage), "number"],
  ];
  return chart({
    title,
    says: `Up to the last train, without excluded or doubtful passages and bursts of noise.${lacking.length ? " A cross is a day with no passage that counts." : ""}`,
    x: labelled(
      "Day",
      -0.6,
      days.length - 0.4,
      days.map((one, k) => [k, one.date]),
    ),
    y: linear(axis, [0, ...days.map((one) => one[key] ?? 0)]),
    marks: [
      bars(
        points.filter(([, value]) => value != null),
        0.72,
      ),
      crosses(lacking, "No passage"),
    ],
    below: asTable(title, columns, [...days].reverse()),
  });
}

export function pastAssessments({ history, assessment, timezone }) {
  // One a day: the last.
  const rows = [...new Map(history.map((one) => [day(one.as_of, timezone), one])).values()];
  const time = (one) => Date.parse(one.as_of);
  const draw = (key, title, axis, show, floor, mark) => {
    const known = rows.filter((one) => one[key] != null);
    if (known.length < 2) return null;
    const points = known.map((one) => [
      time(one),
      one[key],
      `${minute(one.assessed, timezone)}: ${show(one[key])}`,
      key === "beta" && one.beta_bound,
    ]);
    const labels = known.map((one) => [time(one), day(one.as_of, timezone)]);
    return chart({
      title,
      says: `Each with the data and settings of its time.${key === "beta" ? PERIODS + bounds(known) : ""}`,
      x: labelled("As of", time(known[0]), time(known.at(-1)), labels),
      y: linear(axis, [...floor, ...known.map((one) => one[key])]),
      marks: [mark, line(points), dots(points)],
    });
  };
  const target = assessment?.target_beta;
  return [
    draw(
      "beta",
      "Beta at past assessments",
      "Beta",
      (beta) => fixed(beta, 2),
      [0, (target ?? 0) + 0.5],
      target && level(target, `target ${target}`),
    ),
    draw("damage", "Damage sum at past assessments", "Damage", scientific, [0]),
  ];
}
