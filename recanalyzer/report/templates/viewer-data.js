// The record's numbers, as recanalyzer/report/viewer/packing.py packed them.

const data = JSON.parse(document.getElementById("viewer-data").textContent);

const bytes = await (async () => {
  const text = atob(document.getElementById("viewer-series").textContent);
  const packed = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) packed[k] = text.charCodeAt(k);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
})();

const unpacked = new Map();

/** The values of a series, with null where one is missing. */
function series(number) {
  if (!unpacked.has(number)) {
    const [offset, length, decimals] = data.series[number];
    const values = new Array(length);
    let level = 0;
    for (let k = 0; k < length; k++) {
      let code = 0;
      for (let plane = 3; plane >= 0; plane--) code = code * 256 + bytes[offset + plane * length + k];
      if (code > 0) level += code % 2 ? (code - 1) / 2 : -(code - 2) / 2;
      values[k] = code > 0 ? level / 10 ** decimals : null;
    }
    unpacked.set(number, values);
  }
  return unpacked.get(number);
}

/** The index of the last of the rising `times` that is not after `time`; -1 if all are. */
function indexAt(times, time) {
  let [low, high] = [-1, times.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle;
  }
  return low;
}

function nearestIndex(times, time) {
  const before = Math.max(0, indexAt(times, time));
  return times[before + 1] - time < time - times[before] ? before + 1 : before;
}

/** The value nearest to `time`; null before the first, after the last, and inside a gap. */
function valueAt(times, values, time) {
  const [before, nearest] = [indexAt(times, time), nearestIndex(times, time)];
  const onLine = values[before] != null && values[before + 1] != null;
  return onLine || Math.abs(times[nearest] - time) < data.cycle / 100 ? values[nearest] : null;
}

/** The decimals that multiples of `step` need, as 2 for 0.25. */
function decimalsOf(step) {
  const [digits, power] = (+step.toPrecision(3)).toExponential().split("e");
  return digits.replace(".", "").length - 1 - power;
}

function written(value, decimals) {
  return value == null ? "–" : value.toFixed(Math.max(0, decimals)).replace(/^-(?=[0.]+$)/, "").replace("-", "−");
}
