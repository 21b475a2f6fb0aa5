"use strict";

const MARGIN = { left: 72, right: 10, top: 26, bottom: 6 };
/** How near a pick, in pixels, a press takes hold of it. */
const GRIP = 10;
/** The standard error of a pick set by hand, in periods: that of the picker's best. */
const HAND_ERROR = 0.04;

const element = (id) => document.getElementById(id);
const embedded = (kind) => [...document.querySelectorAll(`script.${kind}`)];
const colour = (kind) => getComputedStyle(document.querySelector(`b.${kind}`)).color;
const seconds = (cell) => (cell === "" ? NaN : Number(cell));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const survey = JSON.parse(embedded("survey")[0].textContent);
// Cells stay the table's own text until they are changed, so that saving alters nothing else.
const records = embedded("record").map((script) => {
  const record = JSON.parse(script.textContent);
  const rows = record.rows.map(([start, trace, offset, time, error, predicted, remark]) => (
    { start, trace, offset, time, error, predicted, remark }));
  return { ...record, rows, wasValid: record.valid };
});
const canvas = element("gather");
const changes = [];
let shown, view, drag, selected, unsaved = false;

// Loading

/** A record's traces in the order of the line, each scaled so that its first arrival is about 1. */
function load(index) {
  const record = records[index];
  const { start, step, points, bytes } = JSON.parse(embedded("wiggles")[index].textContent);
  const roots = Int8Array.from(atob(bytes), (character) => character.charCodeAt(0));
  const traces = record.order.map((channel) => {
    const row = record.rows[channel];
    const values = Float32Array.from(roots.subarray(channel * points, (channel + 1) * points), (root) => root * Math.abs(root));
    const at = Math.round((seconds(row.time || row.predicted) - start) / step);
    const period = Math.ceil(record.period / step);
    const before = at > 0 ? values.subarray(Math.max(at - period, 0), at) : [];
    const level = before.reduce((sum, value) => sum + value / before.length, 0);
    const arrival = at < points ? values.subarray(Math.max(at, 0), Math.max(at, 0) + period) : values;
    const peak = arrival.reduce((most, value) => Math.max(most, Math.abs(value - level)), 1);
    return { row, values: values.map((value) => (2 * (value - level)) / peak) };
  });
  return { index, record, traces, start, step, end: start + step * Math.max(points - 1, 1) };
}

function show(index) {
  shown = load(clamp(index, 0, records.length - 1));
  selected = drag = undefined;
  const { description, fault, title } = shown.record;
  element("records").selectedIndex = shown.index;
  element("description").textContent = description;
  element("fault").textContent = fault ? `${title} ${fault}.` : "";
  element("fault").hidden = !fault;
  showAll();
}

// The view

const limits = () => ({ across: [-1, Math.max(shown.traces.length, 1)], down: [shown.start, shown.end] });
const width = () => canvas.clientWidth - MARGIN.left - MARGIN.right;
const height = () => canvas.clientHeight - MARGIN.top - MARGIN.bottom;
const part = ([low, high], value) => (value - low) / (high - low);
const between = ([low, high], fraction) => low + fraction * (high - low);
const xOf = (place) => MARGIN.left + width() * part(view.across, place);
const yOf = (time) => MARGIN.top + height() * part(view.down, time);
const placeAt = (x) => between(view.across, (x - MARGIN.left) / width());
const timeAt = (y) => between(view.down, (y - MARGIN.top) / height());

function showAll() {
  view = limits();
  draw();
}

/** Shows `length` of an axis from `low`, as far as the record goes. */
function setRange(axis, low, length) {
  const [least, most] = limits()[axis];
  length = clamp(length, (most - least) / 100, most - least);
  low = clamp(low, least, most - length);
  view[axis] = [low, low + length];
  draw();
}

function zoom(axis, factor, about) {
  const [low, high] = view[axis];
  setRange(axis, about - (about - low) / factor, (high - low) / factor);
}

/** Zooms in time about the selected pick, or else the middle one. */
function zoomOnPicks(factor) {
  const times = shown.traces.map(({ row }) => seconds(row.time)).filter(Number.isFinite).sort((a, b) => a - b);
  const own = seconds(shown.traces[selected]?.row.time ?? "");
  zoom("down", factor, Number.isFinite(own) ? own : times[times.length >> 1] ?? between(view.down, 0.5));
}

// Drawing

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((digit) => digit * power >= least);
}

function drawAxes(pen) {
  Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: "#555", textAlign: "right", textBaseline: "middle" });
  pen.fillText("ms \\ trace", MARGIN.left - 2, MARGIN.top / 2);
  const step = roundStep((50 * (view.down[1] - view.down[0])) / height());
  for (let tick = Math.ceil(view.down[0] / step); tick * step <= view.down[1]; tick++) {
    pen.fillStyle = "#555";
    pen.fillText(String(Number((1e3 * tick * step).toPrecision(6))), MARGIN.left - 6, yOf(tick * step));
    pen.fillStyle = "#eee";
    pen.fillRect(MARGIN.left, yOf(tick * step), width(), 1);
  }
  Object.assign(pen, { fillStyle: "#555", textAlign: "center" });
  const every = Math.ceil(32 / (xOf(1) - xOf(0)));
  shown.traces.forEach(({ row }, place) => {
    if (place % every === 0 && xOf(place) > MARGIN.left + 8) pen.fillText(row.trace, xOf(place), MARGIN.top / 2);
  });
}

function drawWiggle(pen, values, place) {
  const gain = 2 ** element("gain").valueAsNumber;
  const [first, last] = view.down.map((time) => (time - shown.start) / shown.step);
  const trace = (least) => {
    for (let point = Math.max(Math.floor(first), 0); point <= Math.min(Math.ceil(last), values.length - 1); point++) {
      pen.lineTo(xOf(place + clamp(gain * values[point], least, 0.9)), yOf(shown.start + point * shown.step));
    }
  };
  pen.beginPath();
  pen.moveTo(xOf(place), yOf(view.down[0]));
  trace(0);
  pen.lineTo(xOf(place), yOf(view.down[1]));
  pen.fillStyle = "#0003";
  pen.fill();
  pen.beginPath();
  trace(-0.9);
  Object.assign(pen, { strokeStyle: "#222", lineWidth: place === selected ? 1.6 : 0.7 });
  pen.stroke();
}

function drawPicks(pen) {
  pen.beginPath();
  shown.traces.forEach(({ row }, place) => pen.lineTo(xOf(place), yOf(seconds(row.predicted))));
  Object.assign(pen, { strokeStyle: colour("predicted"), lineWidth: 1.5 });
  pen.stroke();
  const [reach, automatic, corrected] = [clamp(0.4 * (xOf(1) - xOf(0)), 2, 14), colour("pick"), colour("corrected")];
  shown.traces.forEach(({ row }, place) => {
    const [time, error] = [seconds(row.time), seconds(row.error)];
    pen.fillStyle = row.remark === "corrected" ? corrected : automatic;
    pen.globalAlpha = 0.25;
    pen.fillRect(xOf(place) - reach, yOf(time - error), 2 * reach, yOf(time + error) - yOf(time - error));
    pen.globalAlpha = shown.record.valid ? 1 : 0.5;
    pen.fillRect(xOf(place) - reach, yOf(time) - 1, 2 * reach, 2);
  });
}

function describe({ trace, offset, time, error, predicted, remark }) {
  const ms = (cell) => Number((1e3 * seconds(cell)).toPrecision(4));
  const parts = [
    `Trace ${trace}`,
    offset !== null && `${Number(offset.toPrecision(4))} m from the shot`,
    time ? `${ms(time)} ± ${ms(error)} ms` : "no pick",
    predicted && `predicted ${ms(predicted)} ms`,
    remark,
  ];
  return parts.filter(Boolean).join(", ");
}

function draw() {
  element("valid").checked = shown.record.valid;
  element("undo").disabled = changes.length === 0;
  element("status").textContent = selected === undefined ? "" : describe(shown.traces[selected].row);
  [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  drawAxes(pen);
  pen.beginPath();
  pen.rect(MARGIN.left, MARGIN.top, width(), height());
  pen.clip();
  shown.traces.forEach(({ values }, place) => {
    if (place > view.across[0] - 1 && place < view.across[1] + 1) drawWiggle(pen, values, place);
  });
  drawPicks(pen);
}

// Correcting

/** Lets `undo` bring back a row or a record as it is now. */
function remember(target) {
  changes.push({ index: shown.index, target, before: { ...target } });
  unsaved = true;
}

function undo() {
  const last = changes.pop();
  if (!last) return;
  Object.assign(last.target, last.before);
  unsaved = true;
  if (last.index === shown.index) draw();
  else show(last.index);
}

function setTime(row, time) {
  const cell = (value, digits) => String(Number(value.toPrecision(digits)));
  const error = cell(HAND_ERROR * shown.record.period, 2);
  Object.assign(row, { time: cell(clamp(time, shown.start, shown.end), 5), error, remark: "corrected" });
  draw();
}

/** Applies `change` to the selected row, if that has a pick. */
function changePick(change) {
  const row = shown.traces[selected]?.row;
  if (!row?.time) return;
  remember(row);
  change(row);
  draw();
}

const removePick = () => changePick((row) => Object.assign(row, { time: "", error: "", remark: "deleted" }));
const nudge = (points) => changePick((row) => setTime(row, seconds(row.time) + points * shown.step));

function select(place) {
  selected = shown.traces.length > 0 ? clamp(Math.round(place), 0, shown.traces.length - 1) : undefined;
  draw();
}

function table() {
  const lines = records.flatMap(({ rows, valid, wasValid }) => rows.map(({ start, time, error, predicted, remark }) => {
    const verdict = valid === wasValid || !time || remark === "corrected" ? remark : valid ? "accepted" : "rejected";
    return [start, time, error, Number(valid), predicted, verdict].join(",");
  }));
  return [survey.header, ...lines, ""].join("\n");
}

function save() {
  const href = URL.createObjectURL(new Blob([table()], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: "picks.csv" }).click();
  unsaved = false;
}

// The pointer and the keyboard

canvas.addEventListener("pointerdown", (event) => {
  select(placeAt(event.offsetX));
  if (event.button !== 0) return;
  const row = shown.traces[selected]?.row;
  const isHeld = row && Math.abs(yOf(seconds(row.time)) - event.offsetY) <= GRIP;
  drag = isHeld ? { row, y: event.offsetY, hasMoved: false } : { place: placeAt(event.offsetX), time: timeAt(event.offsetY) };
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  if (drag?.row && (drag.hasMoved || event.offsetY !== drag.y)) {
    if (!drag.hasMoved) remember(drag.row);
    drag.hasMoved = true;
    setTime(drag.row, timeAt(event.offsetY));
  } else if (drag && !drag.row) {
    const shifts = { across: drag.place - placeAt(event.offsetX), down: drag.time - timeAt(event.offsetY) };
    for (const [axis, shift] of Object.entries(shifts)) setRange(axis, view[axis][0] + shift, view[axis][1] - view[axis][0]);
  }
});
canvas.addEventListener("lostpointercapture", () => (drag = undefined));
canvas.addEventListener("dblclick", (event) => {
  if (selected === undefined) return;
  remember(shown.traces[selected].row);
  setTime(shown.traces[selected].row, timeAt(event.offsetY));
});
canvas.addEventListener("contextmenu", (event) => {
  event.preventDefault();
  removePick();
});
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  // With Shift, browsers report the wheel as turning sideways.
  const factor = (event.deltaY || event.deltaX) < 0 ? 1.25 : 0.8;
  if (event.shiftKey) zoom("across", factor, placeAt(event.offsetX));
  else zoom("down", factor, timeAt(event.offsetY));
}, { passive: false });

function addGain(steps) {
  element("gain").valueAsNumber += steps / 2;
  draw();
}

const actions = [
  ["previous", ["ArrowLeft", "PageUp", "p"], () => show(shown.index - 1)],
  ["next", ["ArrowRight", "PageDown", "n"], () => show(shown.index + 1)],
  ["zoom-in", ["z"], () => zoomOnPicks(1.5)],
  ["zoom-out", ["x"], () => zoomOnPicks(1 / 1.5)],
  ["whole", ["0"], showAll],
  ["undo", ["u"], undo],
  ["save", ["s"], save],
  [null, ["+", "="], () => addGain(1)],
  [null, ["-"], () => addGain(-1)],
  [null, [","], () => select((selected ?? 1) - 1)],
  [null, ["."], () => select((selected ?? -1) + 1)],
  [null, ["ArrowUp"], () => nudge(-0.5)],
  [null, ["ArrowDown"], () => nudge(0.5)],
  [null, ["Delete", "Backspace"], removePick],
];
actions.forEach(([id, , act]) => id && element(id).addEventListener("click", act));
addEventListener("keydown", (event) => {
  const withControl = { z: undo, s: save }[event.key];
  const act = event.ctrlKey || event.metaKey ? withControl : actions.find(([, keys]) => keys.includes(event.key))?.[2];
  if (!act || event.altKey) return;
  event.preventDefault();
  act();
});
element("records").addEventListener("change", (event) => show(event.target.selectedIndex));
element("gain").addEventListener("input", draw);
element("valid").addEventListener("change", (event) => {
  remember(shown.record);
  shown.record.valid = event.target.checked;
  draw();
});
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

records.forEach(({ title, fault }, index) => element("records").add(new Option(`${index + 1}. ${title}${fault ? " ⚠" : ""}`)));
element("warnings").hidden = survey.warnings.length === 0;
element("warnings").firstChild.textContent = `Warnings: ${survey.warnings.length}`;
for (const textContent of survey.warnings) element("warnings").lastChild.append(Object.assign(document.createElement("li"), { textContent }));
show(0);
new ResizeObserver(draw).observe(canvas);
