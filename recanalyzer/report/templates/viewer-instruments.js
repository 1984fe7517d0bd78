// What is shown of the cycle at the cursors: phasors, loops, the complex voltage and harmonics.

const RADIUS = 100;
const byId = (id) => document.getElementById(id);

function draw(parent, tag, attributes, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

const pathOf = (points, scale) => points.map(([x, y]) => `${(x * scale).toFixed(1)},${(-y * scale).toFixed(1)}`).join(" ");

function cleared(id, circle) {
  const svg = byId(id);
  svg.replaceChildren();
  draw(svg, "path", { d: "M-118 0H118M0 -118V118", class: "grid" });
  if (circle) draw(svg, "circle", { r: circle, class: "grid dashed" });
  return svg;
}

/** Four digits, in thousands where that is shorter. */
function figure(value, unit) {
  if (!Number.isFinite(value)) return "–";
  const [number, prefix] = Math.abs(value) >= 1000 && /^[VAΩ]$/.test(unit) ? [value / 1000, "k"] : [value, ""];
  return `${written(number, Math.min(4, 3 - Math.floor(Math.log10(Math.abs(number) || 1))))} ${prefix}${unit}`.trim();
}

function fillTable(id, headings, rows) {
  const table = byId(id);
  table.replaceChildren();
  const head = add(add(table, "thead"), "tr");
  headings.forEach((text, n) => (add(head, "th", n ? "r" : "l", text).scope = "col"));
  const body = add(table, "tbody");
  for (const cells of rows) {
    const row = add(body, "tr");
    cells.forEach((text, n) => add(row, "td", n ? "r" : "l", text));
  }
}

class Instruments {
  constructor(onChange) {
    const options = (id, names) => byId(id).replaceChildren(...names.map((name, n) => new Option(name || "(no name)", n)));
    options("circuit", data.circuits.map(({ name }) => name));
    for (const id of ["reference", "harmonics-of"]) options(id, data.analog.map(({ title }) => title));
    const [{ voltage = [], current = [] }] = data.circuits;
    byId("reference").value = voltage[0] ?? current[0] ?? 0;
    byId("harmonics-of").value = current["ABC".indexOf(data.plane.loop?.[0] ?? "A")] ?? voltage[0] ?? 0;
    byId("side").disabled = !data.analog.some(({ ratio }) => ratio);
    const ratios = [voltage[0], current[0]].map((n) => data.analog[n]?.ratio);
    this.ohmsRatio = ratios[0] / ratios[1] || null;
    for (const select of byId("instruments").querySelectorAll("select")) select.onchange = onChange;
  }

  get secondary() {
    return byId("side").value === "secondary";
  }

  /** `cursors` get a column each, and the diagrams show the instant `time`. */
  show(time, cursors) {
    const cycle = cycleOf(data.time, time);
    byId("measured-at").value = `${written(time, 4)} s${cycle ? "" : ", which the page does not hold whole"}`;
    const instants = cursors.length === 2 ? cursors : [time];
    const columns = instants.map((instant) => this.measure(instant === time ? cycle : cycleOf(data.time, instant)));
    const headings = instants.flatMap((_, n) => (instants.length > 1 ? [`RMS at ${n + 1}`, "Angle"] : ["RMS", "Angle"]));
    const cells = ({ phasor, unit }) => (phasor ? [figure(size(phasor), unit), `${written((Math.atan2(phasor[1], phasor[0]) * 180) / Math.PI + 0, 1)}°`] : ["–", "–"]);
    fillTable("phasor-table", ["Fundamental", ...headings], columns[0].map(({ name }, n) => [name, ...columns.flatMap((rows) => cells(rows[n]))]));
    this.drawPhasors(columns[instants.indexOf(time)] ?? this.measure(cycle));
    this.drawHarmonics(cycle);
    const [volts, amperes] = ["voltage", "current"].map((key) => this.phases(key, time));
    this.drawEllipse(volts);
    this.drawPlane(volts?.phasors && amperes?.phasors ? loopsOf(volts.phasors.map((v) => scaled(v, data.base)), amperes.phasors) : []);
  }

  /** The chosen circuit's channels as recorded, each three followed by their sequences. */
  measure(cycle) {
    const of = (n) => cycle?.fit(data.analog[n].lines[0].values, data.analog[n].si, data.analog[n].skew)?.[0];
    const reference = of(+byId("reference").value);
    const back = reference && size(reference) ? turn(-Math.atan2(reference[1], reference[0])) : [1, 0];
    const { voltage = [], current = [], others = [] } = data.circuits[byId("circuit").value];
    return [[voltage, "V"], [current, "I"], [others]].flatMap(([places, symbol]) => {
      const rows = places.map((n, phase) => {
        const { title, quantity, unit, ratio } = data.analog[n];
        const [phasor, divisor] = [of(n), (this.secondary && ratio) || 1];
        const name = title + (this.secondary && !ratio ? " (no ratio)" : "");
        return { name, symbol, colour: symbol && data.colours[phase % 3], unit: { voltage: "V", current: "A" }[quantity] ?? unit, phasor: phasor && scaled(product(phasor, back), 1 / divisor) };
      });
      if (!symbol || rows.length !== 3) return rows;
      const parts = rows.every(({ phasor }) => phasor) ? sequences(rows.map(({ phasor }) => phasor)) : [];
      return [...rows, ...[1, 2, 0].map((n) => ({ name: `${symbol}${n}, ${["zero", "positive", "negative"][n]} sequence`, unit: rows[0].unit, phasor: parts[n] }))];
    });
  }

  /** The report's own phases, as the analysis wired them. */
  phases(key, time) {
    const lines = data.panels[key]?.lines.filter(({ overlay }) => overlay == null) ?? [];
    const cycle = lines.length === 3 && cycleOf(lines[0].time, time);
    if (!cycle) return null;
    const phasors = lines.map(({ values }) => cycle.fit(values)?.[0]);
    return { phasors: phasors.every(Boolean) ? phasors : null, samples: lines.map(({ values }) => cycle.samples(values)) };
  }

  drawPhasors(rows) {
    const svg = cleared("phasor-diagram", RADIUS);
    const scales = ["V", "I"].flatMap((symbol) => {
      const own = rows.filter((row) => row.symbol === symbol && row.phasor);
      const largest = Math.max(...own.map(({ phasor }) => size(phasor)));
      if (!(largest > 0)) return [];
      const reach = (symbol === "V" ? RADIUS : 0.8 * RADIUS) / largest;
      own.forEach(({ phasor, colour }, n) => {
        const length = size(phasor) * reach;
        const tip = scaled(phasor, length / (size(phasor) || 1));
        const barb = (angle) => plus(tip, product(scaled(tip, Math.min(8, length) / (length || 1)), turn(angle)));
        draw(svg, "polyline", { points: pathOf([[0, 0], tip, barb(2.75), tip, barb(-2.75)], 1), stroke: colour, class: symbol === "V" ? "thin" : "thick" });
        const [x, y] = scaled(tip, 1 + 11 / (length || 1));
        if (length > 14) draw(svg, "text", { x, y: 3 - y }, symbol + "ABC"[n % 3]);
      });
      return [figure(RADIUS / reach, own[0].unit)];
    });
    byId("phasor-scale").textContent = scales.length ? `The circle is ${scales.join(" and ")}.` : "";
  }

  drawEllipse(volts) {
    const svg = cleared("ellipse", 0.8 * RADIUS);
    const [, positive, negative] = volts?.phasors ? sequences(volts.phasors).map(size) : [];
    byId("eta").value = positive > 0.01 ? written((2 * positive * negative) / (positive ** 2 + negative ** 2), 3) : "–";
    if (!volts?.phasors) return;
    const [a, b, c] = volts.samples;
    const points = a.map((_, k) => [(2 * a[k] - b[k] - c[k]) / 3, (b[k] - c[k]) / Math.sqrt(3)]);
    draw(svg, "polygon", { points: pathOf(points, 0.8 * RADIUS), class: "locus" });
  }

  drawPlane(loops) {
    const { line, zones, path, settled, k0, loop } = data.plane;
    const divisor = (this.secondary && this.ohmsRatio) || 1;
    const ohms = (value) => figure(value / divisor, "Ω");
    fillTable("loop-table", [`Loop, ${divisor === 1 ? "primary" : "secondary"}`, "R", "X"], loops.map(([name, z]) => [name, ...z.map(ohms)]));
    const fixed = [line, settled, ...zones.flatMap(({ outline }) => outline)].filter(Boolean).map(size);
    const nearest = Math.min(...loops.map(([, z]) => size(z)).filter(Number.isFinite));
    const reach = fixed.length ? 1.15 * Math.max(...fixed) : 1.5 * nearest;
    const svg = cleared("plane");
    byId("plane-scale").textContent = Number.isFinite(reach) ? `The axes end at ${ohms((1.18 * reach))}; a hollow loop lies beyond.${k0 ? "" : " With no k0, earth loops include the return."}` : "It needs three voltages and currents.";
    if (!(reach > 0 && Number.isFinite(reach))) return;
    const scale = RADIUS / reach;
    for (const { name, outline } of zones) {
      draw(svg, "polygon", { points: pathOf(outline, scale), class: "zone" });
      const [x, y] = scaled(outline.reduce((a, b) => (b[1] > a[1] ? b : a)), scale);
      draw(svg, "text", { x, y: -y - 2 }, name);
    }
    if (line) draw(svg, "polyline", { points: pathOf([[0, 0], line], scale), stroke: INK, class: "thick" });
    draw(svg, "polyline", { points: pathOf(path, scale), class: "grid trail" });
    const named = [];
    loops.forEach(([name, z], n) => {
      const beyond = (size(z) * scale) / 106;
      const [x, y] = scaled(z, scale / Math.max(1, beyond));
      if (!Number.isFinite(x + y)) return;
      const colour = data.colours[n % 3];
      const look = { stroke: colour, fill: beyond > 1 ? "white" : colour };
      draw(svg, n < 3 ? "circle" : "rect", n < 3 ? { cx: x, cy: -y, r: 3.5, ...look } : { x: x - 3, y: -y - 3, width: 6, height: 6, ...look });
      // Under load all six lie together, and only the first of a crowd is named.
      if (name !== loop && named.some((place) => size(minus(place, [x, y])) < 16)) return;
      named.push([x, y]);
      draw(svg, "text", { x: x + (x > 80 ? -13 : 13), y: 3 - y }, name);
    });
  }

  drawHarmonics(cycle) {
    const svg = byId("harmonics");
    svg.replaceChildren();
    const [first, ...others] = cycle?.fit(data.analog[byId("harmonics-of").value].lines[0].values)?.map(size) ?? [];
    const shares = first > 0 ? others.map((value) => (100 * value) / first) : [];
    byId("thd").value = shares.length ? `${written(Math.hypot(...shares), 1)} %` : "–";
    const scale = 80 / Math.max(5, ...shares);
    shares.forEach((share, n) => {
      const x = 12 + 21 * n;
      draw(svg, "rect", { x: x - 7, y: 95 - share * scale, width: 14, height: share * scale + 0.5, fill: ACCENT });
      draw(svg, "text", { x, y: 107 }, n + 2);
      draw(svg, "text", { x, y: 91 - share * scale, class: "share" }, written(share, share < 9.95 ? 1 : 0));
    });
  }
}
