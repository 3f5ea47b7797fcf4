// Choosing, searching, hovering, layers, copying and printing.
"use strict";

const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const state = {
  layer: data.layer,
  chosen: null,
  found: null
};
const names = data.layers.map((layer) => new Map(layer.names.map(([code, name]) => [code, name])));
const layer = () => data.layers[state.layer];
const keyOf = (code) => `${state.layer} ${code}`;
const cardOf = (code) => document.querySelector(`.card[data-key="${keyOf(code)}"]`);
const counted = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;
let searchable = null;

function nameOf(code) {
  const plain = `${data.noun[0].toUpperCase()}${data.noun.slice(1)} ${layer().labels[code]}`;
  return code < 0 ? "Outliers" : names[state.layer].get(code) || plain;
}

function element(tag, text) {
  return Object.assign(document.createElement(tag), {textContent: text});
}

// A row matches if it has all the words, or that number. If none of a cluster's rows do, its name
// or its rules may.
function search() {
  const words = byId("search").value.toLowerCase().split(/[\s"]+/).filter(Boolean);
  const onlyLatest = byId("latest").checked;
  if (!words.length && !onlyLatest) return null;
  const {codes, labels} = layer();
  searchable ??=
    codes.map((_, row) => data.fields.map(([, texts]) => texts[row]).join("\n").toLowerCase());
  const matches = (text) => words.every((word) => text.includes(word));
  const number = words.join("").replace(/^row|,/g, "");
  const byText =
    searchable.map((text, row) => matches(text) || String(data.rows?.[row] ?? "-") === number);
  const rules =
    new Map(all(".card .rules").map((own) => [own.closest(".card").dataset.key, own.textContent]));
  const hasOwn = new Set(codes.filter((_, row) => byText[row]));
  const byName = new Set(
    [-1, ...labels.keys()].filter(
      (code) => !hasOwn.has(code) &&
        matches(`${nameOf(code)} ${rules.get(keyOf(code)) ?? ""}`.toLowerCase()),
      ),
  );
  return codes.map(
    (code, row) => (!onlyLatest || data.latest[row]) && (byText[row] || byName.has(code)));
}

function countsOfFound() {
  const counts = new Map();
  layer().codes.forEach((code, row) => {
    if (state.found?.[row]) counts.set(code, (counts.get(code) ?? 0) + 1);
  });
  return counts;
}

function writeNames() {
  const counts = countsOfFound();
  const rank = ([code]) => (code === state.chosen ? Infinity : (counts.get(code) ?? 0));
  const listed = layer().names.filter((entry) => !state.found || rank(entry));
  listed.sort((a, b) => rank(b) - rank(a));
  const entries = listed.map(([code, name, ...place]) => {
    const label = layer().labels[code];
    return [code, name && name !== label ? `${label} · ${name}` : label, ...place];
  });
  return drawNames(layer(), entries, state.chosen);
}

function writeStatus(counts) {
  const columns = data.fields.map(([name]) => name).filter(Boolean);
  const searched = columns.length ? ` in ${columns.join(", ")}` : "";
  const parts = [];
  if (state.found) {
    const total = [...counts.values()].reduce((a, b) => a + b, 0);
    const clusters = counted(counts.size - counts.has(-1), data.noun);
    parts.push(element(
      "span",
      total ? `Found ${counted(total, "row")} in ${clusters}.` : `No row matches${searched}.`));
  }
  if (state.chosen !== null) {
    const read = element("button", "Read about it");
    read.className = "read";
    read.onclick = () => cardOf(state.chosen)?.scrollIntoView();
    const clear = element("button", "Show all");
    clear.onclick = () => choose(null);
    const size = counted(layer().sizes[state.chosen] ?? 0, "row");
    parts.push(
      cardOf(state.chosen) ? read : element("span", `${nameOf(state.chosen)}: ${size}`), clear);
  }
  byId("status").replaceChildren(...parts);
}

async function show() {
  state.found = search();
  const counts = countsOfFound();
  for (const list of all(".layer")) list.hidden = Number(list.dataset.layer) !== state.layer;
  for (const part of all("[data-key]"))
    part.classList.toggle("chosen", part.dataset.key === keyOf(state.chosen));
  for (const card of all(".layer:not([hidden]) .card")) {
    const code = Number(card.dataset.key.split(" ")[1]);
    const count = counts.get(code);
    card.hidden = Boolean(state.found) && !count && code !== state.chosen;
    Object.assign(
      card.querySelector("mark"), {hidden: !count, textContent: count ? `${count} found` : ""});
  }
  writeStatus(counts);
  const isMarked = (row) => (!state.found || state.found[row]) &&
    (state.chosen === null || layer().codes[row] === state.chosen);
  await drawRows(layer(), state.found || state.chosen !== null ? isMarked : null);
  await writeNames();
}

async function choose(code, at = state.layer) {
  const earlier = cardOf(state.chosen);
  if (earlier) earlier.open = false;
  Object.assign(state, {chosen: code, layer: at});
  byId("layer").value = at;
  const card = cardOf(code);
  if (card) card.open = true;
  await show();
  return card;
}

function showTip(event) {
  const row = event.points[0].customdata;
  const code = layer().codes[row];
  const tip = byId("tip");
  const lines = data.fields.filter(([, texts]) => texts[row]);
  tip.replaceChildren(
    element("strong", code < 0 ? "Outlier" : nameOf(code)),
    ...lines.map(([name, texts]) => element("p", name ? `${name}: ${texts[row]}` : texts[row])),
    element("small", data.rows ? `row ${data.rows[row].toLocaleString("en")}` : ""),
  );
  tip.hidden = false;
  const {x0, y0} = event.points[0].bbox;
  const beside = (at, size, room) => Math.max(0, at + 16 + size < room ? at + 16 : at - 10 - size);
  tip.style.left = `${beside(x0, tip.offsetWidth, map.clientWidth)}px`;
  tip.style.top = `${beside(y0, tip.offsetHeight, map.clientHeight)}px`;
}

// On a narrow screen the list is below the map, which should stay in view.
async function chooseOnMap(code) {
  const card = await choose(code);
  if (getComputedStyle(byId("atlas")).position === "sticky")
    card?.scrollIntoView({block: "nearest"});
}

async function copySql(button) {
  const sql = button.closest(".sql").querySelector("pre:not([hidden])");
  getSelection().selectAllChildren(sql);
  // A notebook's frame may not use the clipboard's newer interface.
  button.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  setTimeout(() => (button.textContent = "Copy"), 2000);
}

document.addEventListener("click", async (event) => {
  const target = event.target.closest(".chip, .card > summary, .copy, [data-zoom], #reset");
  if (!target) return;
  if (target.matches(".copy")) return copySql(target);
  if (target.matches("#reset")) return setRanges(firstRanges());
  if (target.dataset.zoom) return zoom(Number(target.dataset.zoom));
  event.preventDefault();
  const [at, code] = target.closest("[data-key]").dataset.key.split(" ").map(Number);
  const isClosing = target.matches("summary") && code === state.chosen;
  const card = await choose(isClosing ? null : code, at);
  card?.scrollIntoView({block: "nearest"});
  const [, , ...place] = layer().names.find((entry) => entry[0] === state.chosen) ?? [];
  if (place.length) bringIntoView(place);
});
for (const select of all(".sql select")) {
  select.onchange = () => all("pre", select.closest(".sql"))
                            .forEach((sql, at) => (sql.hidden = at !== select.selectedIndex));
}
let typing;
byId("search").oninput = () => (clearTimeout(typing), (typing = setTimeout(show, 150)));
byId("latest").onchange = show;
byId("layer").oninput = (event) => choose(null, Number(event.target.value));
addEventListener("keydown", (event) => event.key === "Escape" && choose(null));

// On paper nothing can be unfolded, so the largest clusters are printed open.
let unfolded = [];
addEventListener("beforeprint", () => {
  const {clientWidth: width, clientHeight: height} = map;  // it is shrunk, not drawn again
  const zoom = Math.min(660 / width, 540 / height);
  byId("frame").style =
    `--print-width:${width}px; --print-height:${height}px; --print-zoom:${zoom}`;
  unfolded = all(".layer:not([hidden]) .card:not([hidden], [open])").slice(0, 30);
  for (const card of unfolded) card.open = true;
});
addEventListener("afterprint", () => unfolded.forEach((card) => (card.open = false)));

startMap().then(async () => {
  map.on("plotly_hover", showTip);
  map.on("plotly_unhover", () => (byId("tip").hidden = true));
  map.on("plotly_click", (event) => chooseOnMap(layer().codes[event.points[0].customdata]));
  map.on("plotly_clickannotation", (event) => chooseOnMap(named[event.index]));
  map.on("plotly_relayout", (change) => {
    if ("annotations" in change) return;
    if (!change.autosize) byId("tip").hidden = true;
    writeNames();
  });
  await show();
  new ResizeObserver(() => map.clientWidth && Plotly.Plots.resize(map)).observe(map);
  document.body.dataset.ready = "";
});
