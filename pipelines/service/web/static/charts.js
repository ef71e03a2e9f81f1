// Charts as SVG, drawn at the width that they are shown at so that their text keeps its size.

import { h, svg } from "./dom.js";

const MARGIN = { left: 54, right: 16, top: 26, bottom: 42 };
const CARD_PADDING = 34;
const TWO_ABREAST_FROM = 860; // as .pair in figures.css
const GAP = 16;
const NARROWEST = 240;

function widthOf(isHalf) {
  const main = document.querySelector("main");
  const whole = main.clientWidth - 2 * parseFloat(getComputedStyle(main).paddingLeft);
  const isShared = isHalf && innerWidth >= TWO_ABREAST_FROM;
  return Math.max(Math.floor((isShared ? (whole - GAP) / 2 : whole) - CARD_PADDING), NARROWEST);
}

function plain(value) {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(10));
  const text = size && (size < 1e-3 || size >= 1e6) ? rounded.toExponential() : String(rounded);
  return text.replace(/^-/, "−");
}

// An axis that holds these values. Unless it is `tight`, it ends on round ones.
export function linear(title, values, { tight = false } = {}) {
  return (pixels, spacing) => {
    let [low, high] = [Math.min(...values), Math.max(...values)];
    if (low === high) high = low + (Math.abs(low) || 1);
    const least = (high - low) / Math.max(pixels / spacing, 2);
    const decade = 10 ** Math.floor(Math.log10(least));
    const step = decade * [1, 2, 5, 10].find((times) => times * decade >= least);
    if (!tight) [low, high] = [Math.floor(low / step) * step, Math.ceil(high / step) * step];
    const ticks = [];
    for (let k = Math.ceil(low / step - 1e-9); k <= high / step + 1e-9; k++) {
      ticks.push([k * step, plain(k * step)]);
    }
    return { title, ticks, share: (value) => (value - low) / (high - low) };
  };
}

export function logarithmic(title, least, most) {
  const [low, high] = [Math.log10(least), Math.max(Math.ceil(Math.log10(most)), 1)];
  const ticks = [];
  for (let power = Math.ceil(low); power <= high; power++)
    ticks.push([10 ** power, plain(10 ** power)]);
  return () => ({ title, ticks, share: (value) => (Math.log10(value) - low) / (high - low) });
}

// An axis from `low` to `high`, with as many of these [value, text] as there is room for.
export function labelled(title, low, high, labels, room = 104) {
  return (pixels) => {
    const share = (value) => (value - low) / (high - low || 1);
    const ticks = [];
    for (const label of [...labels].reverse()) {
      const isClear = !ticks.length || (share(ticks[0][0]) - share(label[0])) * pixels >= room;
      if (isClear && label[1] !== ticks[0]?.[1]) ticks.unshift(label);
    }
    return { title, ticks, share };
  };
}

export function chart({ title, says, x, y, marks, below, half = true, height = 250 }) {
  const width = widthOf(half);
  const [left, right, top, bottom] = [
    MARGIN.left,
    width - MARGIN.right,
    MARGIN.top,
    height - MARGIN.bottom,
  ];
  const [across, up] = [x(right - left, 60), y(bottom - top, 30)];
  const at = {
    x: (value) => +(left + across.share(value) * (right - left)).toFixed(1),
    y: (value) => +(bottom - up.share(value) * (bottom - top)).toFixed(1),
    left,
    right,
    bottom,
  };
  const text = (words, x, y, anchor) => svg("text", { x, y, "text-anchor": anchor }, words);
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${title}. ${says}` },
    up.ticks.map(([value, words]) => [
      svg("path", { class: "grid", d: `M${left} ${at.y(value)}H${right}` }),
      text(words, left - 8, at.y(value) + 4, "end"),
    ]),
    across.ticks.map(([value, words]) => [
      svg("path", { class: "axis", d: `M${at.x(value)} ${bottom}v5` }),
      text(words, Math.min(at.x(value), width - 3.5 * words.length), bottom + 19, "middle"),
    ]),
    svg("path", { class: "axis", d: `M${left} ${bottom}H${right}` }),
    text(up.title, 0, 12, "start"),
    text(across.title, (left + right) / 2, height - 4, "middle"),
    svg(
      "g",
      null,
      marks.filter(Boolean).map((mark) => mark(at)),
    ),
  );
  const caption = h("figcaption", null, h("h3", null, title), h("span", { class: "note" }, says));
  return h("figure", { class: "card", "data-key": title }, caption, picture, below);
}

export const line =
  (points, kind = "") =>
  (at) =>
    svg("polyline", {
      class: `line ${kind}`,
      points: points.map(([x, y]) => `${at.x(x)},${at.y(y)}`).join(" "),
    });

// A point is [x, y, what to say of it, whether it is only a bound].
export const dots = (points) => (at) =>
  points.map(([x, y, says, isBound]) =>
    svg(
      "circle",
      { class: isBound ? "dot bound" : "dot", cx: at.x(x), cy: at.y(y), r: 3.5 },
      svg("title", null, says),
    ),
  );

export const bars = (points, breadth) => (at) =>
  points.map(([x, y, says]) => {
    const width = Math.min(Math.max(at.x(x + breadth) - at.x(x), 1), 28);
    const height = Math.max(at.bottom - at.y(y), 1.5);
    const box = { x: at.x(x) - width / 2, y: at.bottom - height, width, height };
    return svg("rect", { class: "bar", ...box }, svg("title", null, says));
  });

export const crosses = (xs, says) => (at) =>
  xs.map((x) =>
    svg(
      "path",
      { class: "cross", d: `M${at.x(x) - 2.5} ${at.bottom - 9}l5 5m0 -5l-5 5` },
      svg("title", null, says),
    ),
  );

export const level = (y, words) => (at) => [
  svg("path", { class: "level", d: `M${at.left} ${at.y(y)}H${at.right}` }),
  svg("text", { class: "level-name", x: at.right, y: at.y(y) - 6, "text-anchor": "end" }, words),
];
