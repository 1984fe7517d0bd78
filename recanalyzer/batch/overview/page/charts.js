const MARGIN = { left: 52, right: 14, top: 8, bottom: 36 };
const CROWD = 500;

function draw(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  parent.append(node);
  return node;
}

/** Empty a chart, title its axes, and return the means to place things on it. */
function frame(svg, [x0, x1], [y0, y1], xTitle, yTitle) {
  const { width, height } = svg.getBoundingClientRect();
  const left = MARGIN.left, right = width - MARGIN.right;
  const top = MARGIN.top, bottom = height - MARGIN.bottom;
  const x = (value) => left + ((right - left) * (value - x0)) / (x1 - x0);
  const y = (value) => bottom - ((bottom - top) * (value - y0)) / (y1 - y0);
  const write = (text, attributes) => draw(svg, "text", { "text-anchor": "middle", ...attributes }, text);
  svg.replaceChildren();
  write(xTitle, { x: (left + right) / 2, y: height - 3 });
  write(yTitle, { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` });
  return {
    x, y, top, bottom, width: right - left,
    xTick(value, text) {
      draw(svg, "line", { class: "grid", x1: x(value), x2: x(value), y1: top, y2: bottom });
      write(text, { x: x(value), y: bottom + 15 });
    },
    yTick(value, text) {
      draw(svg, "line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) });
      write(text, { x: left - 6, y: y(value) + 4, "text-anchor": "end" });
    },
  };
}

function drawItic(svg, records) {
  const events = records.filter((record) => record.duration !== null);
  const most = (value) => events.reduce((high, record) => Math.max(high, value(record)), 0);
  const powers = [1, Math.max(4.3, Math.log10(most((record) => record.duration)) + 0.1)];
  const ceiling = Math.min(2.5, Math.max(1.4, most((record) => 1 - record.depth / 100) + 0.1));
  const chart = frame(svg, powers, [0, ceiling], "Duration", "Voltage, % of normal");
  const x = (ms) => chart.x(Math.min(Math.max(Math.log10(ms), powers[0]), powers[1]));

  const place = (corners) => corners.map(([ms, pu]) => [x(ms), chart.y(pu)]);
  const limits = [[ITIC.lower, 0], [ITIC.upper, ceiling]].map(([corners, edge]) => {
    const limit = [...corners, [Infinity, corners.at(-1)[1]]];
    draw(svg, "polygon", { class: "outside", points: place([[limit[0][0], edge], ...limit, [Infinity, edge]]) });
    return limit;
  });
  for (let power = powers[0]; power <= powers[1]; power++) {
    chart.xTick(power, power < 3 ? `${10 ** power} ms` : `${10 ** (power - 3)} s`);
  }
  for (let percent = 0; percent <= 100 * ceiling; percent += ceiling > 1.6 ? 50 : 20) {
    chart.yTick(percent / 100, percent);
  }
  drawPoints(svg, events, (record) => [x(record.duration), chart.y(Math.min(1 - record.depth / 100, ceiling))]);
  for (const limit of limits) draw(svg, "polyline", { class: "limit", points: place(limit) });
}

/** Points that would hide each other are drawn once, for the record that needs more attention. */
function drawPoints(svg, events, position) {
  const [radius, cellPx] = events.length > CROWD ? [1.7, 4] : [4, 1];
  const points = new Map();
  for (const record of events) {
    const [cx, cy] = position(record);
    const cell = `${Math.round(cx / cellPx)} ${Math.round(cy / cellPx)}`;
    if (!points.has(cell)) points.set(cell, { record, cx, cy });
  }
  for (const { record, cx, cy } of [...points.values()].reverse()) {
    const link = draw(svg, "a", record.href ? { href: record.href, tabindex: -1 } : {});
    const hollow = record.cutShort ? " hollow" : "";
    draw(link, "circle", { class: `point a${record.attention}${hollow}`, cx, cy, r: radius });
    const voltage = Math.round(100 - record.depth), duration = Math.round(record.duration);
    draw(link, "title", {}, `${record.record}: ${voltage} % for ${duration} ms`);
  }
}

const SECOND = 1000, MINUTE = 60 * SECOND, HOUR = 60 * MINUTE, DAY = 24 * HOUR, YEAR = 365.25 * DAY;
const BAR_SPANS = [
  [SECOND, "second"], [5 * SECOND, "5 seconds"], [15 * SECOND, "15 seconds"],
  [MINUTE, "minute"], [5 * MINUTE, "5 minutes"], [15 * MINUTE, "15 minutes"],
  [HOUR, "hour"], [3 * HOUR, "3 hours"], [6 * HOUR, "6 hours"],
  [DAY, "day"], [7 * DAY, "week"], [28 * DAY, "4 weeks"], [91 * DAY, "13 weeks"],
  [YEAR, "year"], [10 * YEAR, "10 years"], [200 * YEAR, "200 years"],
];
const MAX_BARS = 90;
const TICK_SPACING_PX = 100;

const clock = (ms, from, to) => new Date(ms).toISOString().slice(from, to).replace("T", " ");

/** Draw a histogram over time; `zoom(from, to)` is called with the bars that the user picks. */
function drawTimeline(svg, records, zoom) {
  const dated = records.filter((record) => record.time !== null);
  svg.replaceChildren();
  if (!dated.length) return void draw(svg, "text", { x: MARGIN.left, y: 40 }, "No dated records");
  const first = dated.reduce((time, record) => Math.min(time, record.time), Infinity);
  const last = dated.reduce((time, record) => Math.max(time, record.time), -Infinity);
  const [span, spanName] = BAR_SPANS.find(([ms]) => (last - first) / ms < MAX_BARS);
  const start = (Math.floor(first / span) - 1) * span;
  const bars = Array.from({ length: Math.floor((last - start) / span) + 2 }, () => []);
  for (const record of dated) bars[Math.floor((record.time - start) / span)].push(record);

  const tallest = Math.max(...bars.map((bar) => bar.length));
  const oneDay = clock(first, 0, 10) === clock(last, 0, 10);
  const xTitle = oneDay ? clock(first, 0, 10) : "";
  const chart = frame(svg, [0, bars.length], [0, tallest], xTitle, `Records per ${spanName}`);
  const label = (ms) =>
    span >= DAY ? clock(ms, 0, 10) : oneDay ? clock(ms, 11, span < MINUTE ? 19 : 16) : clock(ms, 5, 16);
  const every = Math.ceil((bars.length * TICK_SPACING_PX) / chart.width);
  for (let i = 0; i < bars.length - every / 3; i += every) chart.xTick(i, label(start + i * span));
  const magnitude = 10 ** Math.max(0, Math.floor(Math.log10(tallest / 5)));
  const step = magnitude * [1, 2, 5, 10].find((factor) => tallest / (factor * magnitude) <= 6);
  for (let count = 0; count <= tallest; count += step) chart.yTick(count, count);

  const slots = bars.map((bar, i) => drawBar(svg, chart, bar, i, clock(start + i * span, 0, 19)));
  pickRange(svg, slots, (low, high) => {
    if (bars.slice(low, high + 1).some((bar) => bar.length)) zoom(start + low * span, start + (high + 1) * span);
  });
}

/** Stack a bar by attention, and return the full-height slot that takes the pointer. */
function drawBar(svg, chart, records, i, from) {
  const x = chart.x(i), width = chart.x(i + 1) - x;
  const counts = [];
  for (const { attention } of records) counts[attention] = (counts[attention] ?? 0) + 1;
  let total = 0;
  counts.forEach((count, attention) => {
    const y = chart.y((total += count)), height = chart.y(0) - chart.y(count);
    draw(svg, "rect", { class: `bar a${attention}`, x, y, width: 0.88 * width, height });
  });
  const slot = draw(svg, "rect", { class: "slot", x, y: chart.top, width, height: chart.bottom - chart.top });
  draw(slot, "title", {}, `From ${from}: ${total} ${total === 1 ? "record" : "records"}`);
  return slot;
}

function pickRange(svg, slots, picked) {
  let anchor = -1, range = null;
  const mark = () =>
    slots.forEach((slot, i) => slot.classList.toggle("chosen", !!range && i >= range[0] && i <= range[1]));
  svg.onpointermove = ({ target }) => {
    const here = slots.indexOf(target);
    if (anchor < 0 || here < 0) return;
    range = [Math.min(anchor, here), Math.max(anchor, here)];
    mark();
  };
  svg.onpointerdown = (event) => {
    anchor = slots.indexOf(event.target);
    svg.onpointermove(event);
  };
  svg.onpointerup = svg.onpointerleave = () => {
    const chosen = range;
    anchor = -1;
    range = null;
    mark();
    if (chosen) picked(...chosen);
  };
}
