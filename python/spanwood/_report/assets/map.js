// Draws the rows and the clusters' names with Plotly.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const map = document.getElementById("map");
const [xs, ys] = data.axes.map(
  (axis) => axis.values.map((steps) => (steps === null ? null : along(axis, steps))),
);
const isBare = data.axes.every((axis) => axis.kind === "bare");
const margin = isBare ? {l: 2, r: 2, t: 2, b: 2} : {l: 56, r: 8, t: 8, b: 50};
// SVG prints sharply and needs no graphics card, but is slow for many dots.
const hasWebGl = () => Boolean(document.createElement("canvas").getContext("webgl"));
const traceType = xs.length > 3000 && hasWebGl() ? "scattergl" : "scatter";
const dotSize = Math.min(10, Math.max(3, 44 * xs.length ** -0.27));
const MOST_NAMES = 60;
let named = [];

function along(axis, steps) {
  return axis.origin + axis.step * steps;
}

// Plotly reads tags and entities in its texts.
function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

// It ends at a comma if it can.
function shortened(name, longest) {
  if (name.length <= longest) return name;
  const comma = name.lastIndexOf(", ", longest);
  return comma > 0 ? name.slice(0, comma) : name.slice(0, longest - 1).trimEnd() + "…";
}

// The axes' present ends, as numbers even for dates.
function ranges() {
  const asNumber = (end) => typeof end === "number" ?
    end :
    Date.parse(end.replace(" ", "T") + (end.includes(":") ? "Z" : ""));
  return [map.layout.xaxis, map.layout.yaxis].map((axis) => axis.range.map(asNumber));
}

function setRanges([x, y]) {
  return Plotly.relayout(map, {"xaxis.range": x, "yaxis.range": y});
}

function firstRanges() {
  return data.axes.map((axis) => [-0.05, 1.05].map((share) => along(axis, share * axis.steps)));
}

function zoom(factor) {
  const scaled =
    ([low, high]) => [-1, 1].map((side) => (low + high + side * factor * (high - low)) / 2);
  return setRanges(ranges().map(scaled));
}

// Moves the map, if the place is out of sight.
function bringIntoView(steps) {
  const [place, ends] = [steps.map((count, side) => along(data.axes[side], count)), ranges()];
  if (ends.every(([low, high], side) => low <= place[side] && place[side] <= high)) return;
  return setRanges(
    ends.map(([low, high], side) => [-1, 1].map((way) => place[side] + (way * (high - low)) / 2)));
}

function pastTheDateLine() {
  const aliases = {};
  for (let east = 181; east <= 360; east++) {
    Object.assign(aliases, {[east]: `−${360 - east}`, [`−${east}`]: `${360 - east}`});
  }
  return aliases;
}

function startMap() {
  const [xaxis, yaxis] =
    data.axes.map((axis, side) => ({
                    type: axis.kind === "date" ? "date" : "linear",
                    visible: axis.kind !== "bare",
                    title: {text: literal(axis.name)},
                    range: firstRanges()[side],
                    zeroline: false,
                    gridcolor: "#eef0f3",
                    labelalias: axis.kind === "longitude" ? pastTheDateLine() : {},
                  }));
  if (data.aspect) Object.assign(yaxis, {scaleanchor: "x", scaleratio: data.aspect});
  const font = {family: getComputedStyle(document.body).fontFamily, color: "#4a515c"};
  const layout =
    {xaxis, yaxis, margin, font, showlegend: false, dragmode: "pan", hovermode: "closest"};
  const config = {displayModeBar: false, scrollZoom: true, doubleClick: false, showTips: false};
  return Plotly.newPlot(map, [], layout, config);
}

// Rows that are not marked are pale. Each colour is one trace, which Plotly draws fastest.
function drawRows(layer, isMarked) {
  const colours = ["#e6e9ed", isMarked ? "#7d858f" : "#c3c8cf", ...data.palette];
  const groups = colours.map(() => []);
  layer.codes.forEach((code, row) => {
    groups[isMarked && !isMarked(row) ? 0 : code < 0 ? 1 : 2 + layer.colours[code]].push(row);
  });
  const markedSize = Math.max(dotSize, Math.min(8, 44 * (xs.length - groups[0].length) ** -0.27));
  const traces =
    groups.map((rows, group) => ({
                 type: traceType,
                 mode: "markers",
                 hoverinfo: "none",
                 x: rows.map((row) => xs[row]),
                 y: rows.map((row) => ys[row]),
                 customdata: rows,
                 marker: {color: colours[group], size: group ? markedSize : dotSize, opacity: 0.85},
               }));
  return Plotly.react(map, traces, map.layout);
}

// Takes clusters as [code, name, x, y], and writes each name in turn above or below its place, if
// there is room.
function drawNames(layer, clusters, chosen) {
  const [[left, right], [bottom, top]] = ranges();
  const width = map.clientWidth - margin.l - margin.r;
  const height = map.clientHeight - margin.t - margin.b;
  const longest = (width < 450 ? 22 : 36) * (clusters.length > 20 ? 0.7 : 1);
  const gap = clusters.length > 20 ? 46 : 22;  // many names must leave the dots in sight
  const boxes = [];
  const annotations = [];
  named = [];
  for (const [code, name, ...steps] of clusters) {
    const [x, y] = steps.map((count, side) => along(data.axes[side], count));
    const text = shortened(name, longest);
    const half = 2.9 * text.length + 8;
    const across = ((x - left) / (right - left)) * width;
    const up = ((y - bottom) / (top - bottom)) * height;
    if (across < 0 || across > width || up < 0 || up > height || boxes.length >= MOST_NAMES)
      continue;
    const middle = Math.min(Math.max(across, half), width - half);
    const isFree = (level) => level > 10 && level < height - 10 &&
      !boxes.some(
        (box) =>
          Math.abs(box.middle - middle) < box.half + half && Math.abs(box.level - level) < gap);
    const level = [up + 16, up - 16].find(isFree);
    if (level === undefined) continue;
    boxes.push({middle, level, half});
    named.push(code);
    annotations.push({
      x,
      y,
      text: literal(text),
      xshift: middle - across,
      yshift: level - up,
      showarrow: false,
      captureevents: true,
      font: {size: 12, color: code === chosen ? "#fff" : "#1c2128"},
      bgcolor: code === chosen ? "#1c2128" : "rgba(255,255,255,0.85)",
      bordercolor: data.palette[layer.colours[code]],
    });
  }
  return Plotly.relayout(map, {annotations});
}
