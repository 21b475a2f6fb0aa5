"use strict";
const tip = document.getElementById("tip");
const bytes = (base64) => Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));

function readField(element) {
  const values = new DataView(bytes(element.dataset.values).buffer);
  return { ...JSON.parse(element.textContent), values, faded: bytes(element.dataset.faded) };
}

// The nearest node's position and value, or nothing outside the panel and in the air.
function describeNode({ area, ends, origin, step, rows, labels, values, faded }, point) {
  const parts = [(point.x - area[0]) / area[2], 1 - (point.y - area[1]) / area[3]];
  if (parts.some((part) => part < 0 || part > 1)) return null;
  const [column, row] = parts.map((part, axis) => {
    const [start, end] = ends[axis];
    return Math.round((start + part * (end - start) - origin[axis]) / step[axis]);
  });
  const node = column * rows + row;
  if (column < 0 || row < 0 || row >= rows || 4 * node >= values.byteLength) return null;
  const value = values.getFloat32(4 * node, true);
  if (Number.isNaN(value)) return null;
  const place = [column, row].map((n, axis) => `${labels[axis]}: ${+(origin[axis] + n * step[axis]).toFixed(3)}`);
  const remark = (faded[node >> 3] >> (node & 7)) & 1 ? " (no ray)" : "";
  return [`${labels[2]}: ${+value.toPrecision(4)}${remark}`, ...place].join("\n");
}

function describeNearest(tips, point) {
  let [nearest, least] = [null, 140];
  for (const [x, y, text] of tips) {
    const distance = Math.hypot(x - point.x, y - point.y);
    if (distance < least) [nearest, least] = [text, distance];
  }
  return nearest;
}

for (const svg of document.querySelectorAll("svg")) {
  const tips = [...svg.querySelectorAll(".tips")].flatMap((element) => JSON.parse(element.textContent));
  const fields = [...svg.querySelectorAll(".field")].map(readField);
  svg.addEventListener("pointermove", (event) => {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const text = describeNearest(tips, point) ?? fields.map((field) => describeNode(field, point)).find(Boolean);
    tip.hidden = !text;
    tip.textContent = text ?? "";
    tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
  });
  svg.addEventListener("pointerleave", () => (tip.hidden = true));
}
