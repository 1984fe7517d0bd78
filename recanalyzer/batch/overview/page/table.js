const byId = (id) => document.getElementById(id);
const body = byId("records").tBodies[0];
const headings = [...byId("records").tHead.rows[0].cells];
const COLUMNS = Object.fromEntries(headings.map((heading, i) => [heading.dataset.key, i]));
const classButtons = [...byId("classes").children];
const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });

function readRow(row, rank) {
  const cells = row.children;
  const cell = (key) => cells[COLUMNS[key]];
  const text = (key) => cell(key).firstChild?.textContent.trim() || null;
  const number = (key) => JSON.parse(cell(key).getAttribute("data-value"));
  return {
    row,
    rank,
    attention: Number(row.className.slice(1)),
    // Each clock is shown as the recorder wrote it, whatever the browser's time zone.
    time: row.dataset.time ? Date.parse(`${row.dataset.time.replace(/[+-]\d\d:?$/, "")}Z`) : null,
    station: text("station"),
    fault: text("fault"),
    depth: number("depth"),
    duration: number("duration"),
    clearing: number("clearing"),
    distance: number("distance"),
    incident: text("incident"),
    record: text("record"),
    finding: text("finding") && `${number("finding")} ${text("finding")}`,
    worst: cell("finding").dataset.finding,
    warnings: Number(row.dataset.warnings) || null,
    cutShort: "cutShort" in row.dataset,
    href: cell("record").querySelector("a")?.getAttribute("href"),
    words: row.textContent.toLowerCase(),
  };
}

const records = [...body.rows].map(readRow);
const filters = { classes: new Set(), words: [], period: null, incident: null, finding: "" };
const view = { key: "rank", direction: 1, page: 0, matching: records, sorted: records };

// A word such as AG means that fault type, and not every "voltage" and "sag".
const FAULT_TYPE = /^(?:[abc]g|(?:ab|bc|ca)g?|abc)$/;
function hasWord(record, word) {
  if (!FAULT_TYPE.test(word)) return record.words.includes(word);
  return [record.fault, record.station].some((value) => value?.toLowerCase() === word);
}

function matches(record) {
  const { classes, words, period, incident, finding } = filters;
  return (
    (!classes.size || classes.has(record.attention)) &&
    (!finding || record.worst === finding || record.worst.split(" ")[0] === finding) &&
    (!incident || record.incident === incident) &&
    (!period || (record.time !== null && record.time >= period[0] && record.time < period[1])) &&
    words.every((word) => hasWord(record, word))
  );
}

function compare(one, other) {
  const a = one[view.key], b = other[view.key];
  // Blanks go last in both directions.
  if (a === null || b === null) return (a === null) - (b === null);
  return view.direction * (typeof a === "string" ? collator.compare(a, b) : a - b);
}

function showPage(page) {
  const total = view.sorted.length, first = page * PAGE_ROWS;
  const rows = view.sorted.slice(first, first + PAGE_ROWS).map((record) => record.row);
  for (const row of rows) row.hidden = false;
  body.replaceChildren();
  body.append(...rows);
  view.page = page;
  const spell = (count) => count.toLocaleString("en");
  const shown = total > PAGE_ROWS ? `${spell(first + 1)}–${spell(first + rows.length)} of ` : "";
  const all = total < records.length ? ` (${spell(records.length)} in all)` : "";
  byId("count").textContent = `${shown}${spell(total)} ${total === 1 ? "record" : "records"}${all}`;
  byId("pager").hidden = total <= PAGE_ROWS;
  byId("previous").disabled = page === 0;
  byId("next").disabled = first + PAGE_ROWS >= total;
}

function sort() {
  view.sorted = [...view.matching].sort(compare);
  for (const heading of headings) {
    const order = view.direction > 0 ? "ascending" : "descending";
    if (heading.dataset.key === view.key) heading.setAttribute("aria-sort", order);
    else heading.removeAttribute("aria-sort");
  }
  showPage(0);
}

function drawCharts() {
  drawItic(byId("itic"), view.matching);
  drawTimeline(byId("timeline"), view.matching, (...period) => filter({ period }));
}

function filter(change) {
  const { classes, words, period, incident, finding } = Object.assign(filters, change);
  view.matching = records.filter(matches);
  for (const button of classButtons) button.setAttribute("aria-pressed", classes.has(Number(button.value)));
  byId("reset").hidden = !(classes.size || words.length || period || incident || finding);
  sort();
  drawCharts();
}

function showOnly(change) {
  byId("search").value = byId("finding").value = "";
  filter({ classes: new Set(), words: [], period: null, incident: null, finding: "", ...change });
}

for (const heading of headings) {
  heading.onclick = () => {
    view.direction = view.key === heading.dataset.key ? -view.direction : 1;
    view.key = heading.dataset.key;
    sort();
  };
}
for (const button of classButtons) {
  button.onclick = () => {
    if (!filters.classes.delete(Number(button.value))) filters.classes.add(Number(button.value));
    filter({});
  };
}
for (const [id, step] of [["previous", -1], ["next", 1]]) {
  byId(id).onclick = () => {
    showPage(view.page + step);
    byId("search").scrollIntoView();
  };
}
body.onclick = ({ target }) => {
  if (target.matches(".incident")) showOnly({ incident: target.value });
};
byId("search").oninput = () => filter({ words: byId("search").value.toLowerCase().match(/\S+/g) ?? [] });
byId("finding").onchange = () => filter({ finding: byId("finding").value });
byId("reset").onclick = () => showOnly({});
window.onresize = drawCharts;
filter({});
