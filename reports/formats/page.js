// Lets the reader zoom a figure, switch it to logarithms and read its values. Without this
// script, and on paper, the figures stand as they were drawn.
"use strict";
const { arrays, figures } = JSON.parse(document.getElementById("figures").textContent);
const DAY = 864e5, LOOSE = ["dots", "marks", "highlights"];

function add(parent, name, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) child.setAttribute(key, value);
  child.textContent = text;
  return parent.appendChild(child);
}

const short = (value, digits = 4) => String(Number(value.toPrecision(digits)));
const stamp = (days, length) => new Date(Math.round(days * DAY / 1e3) * 1e3)
  .toISOString().slice(0, length).replace("T", " ").replace(/ 00:00$/, "");

// From a value to its place between two ends, and back.
function scale({ low, high, log }, from, to) {
  const f = log ? (value) => Math.log10(value > 0 ? value : low) : (value) => value;
  const place = (value) => from + (f(value) - f(low)) / (f(high) - f(low)) * (to - from);
  place.back = (at) => {
    const value = f(low) + (at - from) / (to - from) * (f(high) - f(low));
    return log ? 10 ** value : value;
  };
  return place;
}

function multiples(low, high, most, steps) {
  const least = (high - low) / most, power = 10 ** Math.floor(Math.log10(least));
  const step = [...steps, power, 2 * power, 5 * power, 10 * power].find((each) => each >= least);
  const first = Math.ceil(low / step - 1e-9), count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: Math.min(count, 50) }, (_, n) => (first + n) * step);
}

function ticks({ low, high, log, of }, most) {
  if (of === "dates" && high - low > 100) {
    const month = (days) => ((date) => 12 * date.getUTCFullYear() + date.getUTCMonth())(new Date(days * DAY));
    const steps = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200];
    const months = multiples(month(low) + 1, month(high), most, steps);
    const days = months.map((n) => new Date(0).setUTCFullYear(Math.floor(n / 12), n % 12) / DAY);
    return days.map((day) => [day, stamp(day, months.every((n) => n % 12 === 0) ? 4 : 7)]);
  }
  if (of === "dates") {
    const steps = [1 / 1440, 1 / 96, 1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 7, 14, 28];
    return multiples(low, high, most - 2, steps).map((day) => [day, stamp(day, 16)]);
  }
  const values = log && high > 100 * low
    ? multiples(Math.log10(low), Math.log10(high), most, [1]).map((power) => 10 ** power)
    : multiples(low, high, log ? 4 : most, []);
  return values.map((value) => [value, short(value, 10)]);
}

// The values of a panel within the window, or all the way down to a millionth of the highest.
function fitted(panel, x, log) {
  let low = Infinity, high = -Infinity;
  for (const trace of panel.traces.filter((each) => each.role !== "guide")) {
    for (const values of [trace.y, trace.floor ?? []]) {
      values.forEach((value, row) => {
        if (value === null || (log && value <= 0) || !(x.low <= trace.x[row] && trace.x[row] <= x.high)) return;
        [low, high] = [Math.min(low, value), Math.max(high, value)];
      });
    }
  }
  if (!(high > low)) return log && !(panel.y.low > 0) ? { low: 0.1, high: Math.max(10, high), log } : { ...panel.y, log };
  if (log) return { low: Math.max(low, high / 1e6) / 1.2, high: 1.2 * high, log };
  const margin = (high - low) / 20;
  return { low: panel.y.low === 0 && low >= 0 ? 0 : low - margin, high: high + margin, log };
}

function outline(trace, across, up, [left, right, top, bottom]) {
  const within = (at) => Math.min(Math.max(at, Math.min(top, bottom)), Math.max(top, bottom));
  const height = (value) => (trace.role === "guide" ? up(value) : within(up(value)));
  const isNear = (row) => {
    const at = across(trace.x[row] ?? NaN);
    return left <= at && at <= right;
  };
  const steps = [], floor = [];
  let joined = false;
  trace.x.forEach((value, row) => {
    const x = across(value), y = trace.y[row], loose = LOOSE.includes(trace.style);
    const leadsIn = !loose && (trace.x.length < 100 || isNear(row - 1) || isNear(row + 1));
    const shown = y !== null && value !== null && (isNear(row) || leadsIn);
    const at = (each) => `${x.toFixed(1)} ${height(each).toFixed(1)}`;
    if (shown && trace.style === "spikes") steps.push(`M${at(y)}V${bottom}`);
    else if (shown) steps.push(joined ? `L${at(y)}` : `M${at(y)}h0`);
    if (shown && trace.floor) floor.push(`L${at(trace.floor[row] ?? y)}`);
    joined = trace.floor ? floor.length > 0 : shown && !loose;
  });
  return steps.join("") + floor.reverse().join("");
}

function enliven(element, { x: usual, whole, panels }, number) {
  const svg = element.querySelector("svg"), groups = svg.querySelectorAll(".panel");
  const drawn = [...groups].map((group) => [...group.querySelectorAll(".ticks, .traces")].map((part) => [part, part.cloneNode(true)]));
  const [main] = panels, [left, right, , bottom] = main.area;
  const isScatter = main.traces.every((trace) => LOOSE.includes(trace.style) || trace.role === "guide");
  const isSquare = isScatter && usual.low === main.y.low && usual.high === main.y.high;
  let x = usual, y = main.y, log = y.log, anchor = null;
  for (const trace of panels.flatMap((panel) => panel.traces)) {
    for (const key of ["x", "y", "floor"]) trace[key] = arrays[trace[key]];
  }
  add(add(svg, "clipPath", { id: `clip${number}` }), "rect", { x: left - 3, width: right - left + 6, height: bottom + 6 });
  const marker = add(svg, "rect", { class: "marker", y: 10, height: bottom - 10, width: 0 });
  const tools = add(element, "div", { class: "tools" }), reading = add(tools, "output");
  const button = (text, act) => Object.assign(add(tools, "button", { type: "button" }, text), { onclick: act });

  function redraw() {
    const isUsual = x === usual && log === main.y.log, across = scale(x, left, right);
    toggle.setAttribute("aria-pressed", log);
    panels.forEach((panel, place) => {
      const [[grid], [traces]] = drawn[place], [, , top, foot] = panel.area;
      for (const [part, first] of drawn[place]) part.replaceChildren(...first.cloneNode(true).childNodes);
      const axis = isUsual ? panel.y : isSquare ? x : fitted(panel, x, panel === main && log), up = scale(axis, foot, top);
      if (panel === main) y = axis;
      if (isUsual) return;
      grid.replaceChildren();
      for (const [value, text] of ticks(axis, panel === main ? 7 : 2)) {
        add(grid, "path", { stroke: "#e9edf0", d: `M${left} ${up(value)}H${right}` });
        add(grid, "text", { x: left - 7, y: up(value) + 4, "text-anchor": "end" }, text);
      }
      for (const [value, text] of ticks(x, right > 500 ? 8 : 5)) {
        add(grid, "path", { stroke: "#e9edf0", d: `M${across(value)} ${top}V${foot}` });
        if (panel === main) add(grid, "text", { x: across(value), y: foot + 18, "text-anchor": "middle" }, text);
      }
      traces.setAttribute("clip-path", `url(#clip${number})`);
      traces.replaceChildren();
      for (const trace of panel.traces) add(traces, "path", { ...trace.pen, d: outline(trace, across, up, panel.area) });
    });
  }

  function show(from, to) {
    const across = scale(x, left, right);
    const [low, high] = [Math.max(across.back(from), whole[0]), Math.min(across.back(to), whole[1])];
    if (high - low > 1e-7 * (whole[1] - whole[0])) x = { ...x, low, high };
    redraw();
  }

  // The values of all traces at the point that is nearest to the pointer.
  function read(at) {
    const across = scale(x, left, right), up = scale(y, bottom, main.area[2]);
    const traces = panels.flatMap((panel) => panel.traces).filter((trace) => trace.role !== "guide");
    let best = { apart: Infinity };
    for (const trace of traces) {
      trace.x.forEach((value, row) => {
        if (trace.y[row] === null || value === null) return;
        const apart = Math.hypot(across(value) - at.x, isScatter ? up(trace.y[row]) - at.y : 0);
        if (apart < best.apart) best = { apart, value, trace, row };
      });
    }
    if (!best.trace) return;
    const texts = (isScatter ? [best.trace] : traces).flatMap((trace) => {
      const row = trace === best.trace ? best.row : trace.x.indexOf(best.value);
      const values = [trace.floor?.[row], trace.y[row]].filter((value) => typeof value === "number");
      return values.length ? [`${trace.name || main.y.title} ${values.map((value) => short(value)).join(" to ")}`] : [];
    });
    reading.textContent = [x.of === "dates" ? stamp(best.value, 16) : `${x.title} ${short(best.value, 6)}`, ...texts].join(" · ");
    mark(across(best.value), 1);
  }

  const mark = (from, width) => { marker.setAttribute("x", from); marker.setAttribute("width", width); };
  const pointer = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const reset = () => { x = usual; log = main.y.log; redraw(); }, width = right - left;
  const moves = { "←": [-0.5, -0.5], "→": [0.5, 0.5], "+": [0.25, -0.25], "−": [-0.5, 0.5] };
  for (const [text, [from, to]] of Object.entries(moves)) button(text, () => show(left + from * width, right + to * width));
  const toggle = button("log", () => {
    log = !log;
    if (isSquare) x = log ? { ...usual, low: fitted(main, usual, log).low, log } : usual;  // 1:1 stays straight
    redraw();
  });
  toggle.setAttribute("aria-pressed", log);
  toggle.disabled = !(main.y.high > 0);
  button("reset", reset);
  svg.ondblclick = reset;
  svg.onpointerdown = (event) => { anchor = pointer(event).x; svg.setPointerCapture(event.pointerId); };
  svg.onpointerleave = svg.onpointercancel = () => { anchor = null; mark(0, 0); reading.textContent = "Drag to zoom."; };
  svg.onpointermove = (event) => {
    const at = pointer(event);
    if (anchor === null) read(at);
    else mark(Math.min(anchor, at.x), Math.abs(at.x - anchor));
  };
  svg.onpointerup = (event) => {
    const at = pointer(event), from = anchor ?? at.x;
    anchor = null;
    if (Math.abs(at.x - from) > 4) show(Math.min(from, at.x), Math.max(from, at.x));
    read(at);
  };
  svg.onpointerleave();
}

document.querySelectorAll("figure").forEach((element, number) => {
  if (figures[number]) enliven(element, figures[number], number);
});
