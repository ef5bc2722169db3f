// Results over two variables of a sweep. A `slice` has the axes `along` and `up`, and the `places` of its designs, row by row.

const MAP_HEIGHT = 320;
const HEAT = [[0, "#f1f6fb"], [0.5, "#8fbfe0"], [1, "#2f7fbf"]]; // light enough for lines on it, in either colour scheme
const DIVERGING = [[0, "#2166ac"], [0.25, "#92c5de"], [0.5, "#f7f7f7"], [0.75, "#f4a582"], [1, "#b2182b"]];
const ON_HEAT = { outline: "#10161f", limit: "#d22b0f" };

const rowsOf = ({ along, up }, cells) => up.places.map((_, row) => cells.slice(row * along.places.length, (row + 1) * along.places.length));

// What is mapped of a quantity: the element with this label, or else the extreme that each limit bears on.
function layersOf(quantity, places, label) {
  const { name, role, curves, extremes } = quantity, own = curves.length === 1 ? curves[0] : curves.find((curve) => curve.label === label);
  if (own) return [{ ...quantity, title: own.label ? `${name}[${own.label}]` : name, cells: pick(own.values, places) }];
  return extremes.map((its) => ({ ...its, role, title: its.name, cells: pick(its.values, places) }));
}

// Where it meets its limits, by straight lines between the runs.
function contoursOf(slice, layer, colour) {
  const [low, high] = extent(layer.cells), isNumeric = !(slice.along.labels.length || slice.up.labels.length);
  return layer.limits.filter((limit) => isNumeric && low < limit && limit < high).map((limit) => ({
    type: "contour", name: `${plain(layer.title, 22)} = ${numeral(limit)}`, x: slice.along.places, y: slice.up.places, z: rowsOf(slice, layer.cells),
    autocontour: false, contours: { coloring: "none", start: limit, end: limit, size: high - low }, connectgaps: false,
    line: { color: colour(), width: 2.2, smoothing: 0 }, showscale: false, showlegend: true, hoverinfo: "skip",
  }));
}

// The sides of feasible cells that face other cells.
function outlineOf(sweep, slice) {
  const grid = rowsOf(slice, pick(sweep.verdicts, slice.places)), [xs, ys] = [slice.along.edges, slice.up.edges], [x, y] = [[], []];
  const side = (neighbour, x0, y0, x1, y1) => neighbour === FEASIBLE || (x.push(xs[x0], xs[x1], null), y.push(ys[y0], ys[y1], null));
  grid.forEach((row, j) => row.forEach((verdict, i) => {
    if (verdict !== FEASIBLE || !sweep.constrained) return;
    side(row[i - 1], i, j, i, j + 1), side(row[i + 1], i + 1, j, i + 1, j + 1);
    side(grid[j - 1]?.[i], i, j, i + 1, j), side(grid[j + 1]?.[i], i, j + 1, i + 1, j + 1);
  }));
  return { type: "scatter", mode: "lines", name: "feasible", x, y, line: { color: ON_HEAT.outline, width: 1.5 }, showlegend: false, hoverinfo: "skip" };
}

function drawMap(target, sweep, slice, { cells, heights = cells, words, look, lines, legend }) {
  const { along, up, places } = slice, width = along.places.length;
  const heat = {
    type: "heatmap", name: "cells", x: along.edges, y: up.edges, z: rowsOf(slice, heights), customdata: rowsOf(slice, pick(sweep.ids, places)), hoverongaps: false, hoverinfo: "text",
    text: rowsOf(slice, places.map((place, k) => plain(`trial ${sweep.ids[place]}: ${valueText(along, k % width)}, ${valueText(up, Math.floor(k / width))}: ${words(cells[k])}`, 120))), ...look,
  };
  const failed = where(places, (place) => sweep.verdicts[place] === FAILED).filter((_, k, all) => k % Math.ceil(all.length / (10 * MOST_MARKERS)) === 0);
  const marks = { type: "scatter", mode: "markers", showlegend: false };
  const crosses = {
    ...marks, name: "failed", x: failed.map((k) => along.places[k % width]), y: failed.map((k) => up.places[Math.floor(k / width)]),
    customdata: failed.map((k) => sweep.ids[places[k]]), marker: { symbol: "x", size: 7, color: ink("bad") }, hovertemplate: "trial %{customdata} failed<extra></extra>",
  };
  const base = {
    ...marks, name: "base", x: along.has_base && up.has_base ? [along.base] : [], y: [up.base], hoverinfo: "skip",
    marker: { symbol: "diamond", size: 11, color: ON_HEAT.outline, line: { color: "#fff", width: 1.5 } },
  };
  return target.draw([heat, ...lines, crosses, base], panelLayout({
    key: `${along.name} ${up.name}`, height: MAP_HEIGHT, showlegend: Boolean(legend), xaxis: { ...sweptAxis(along), showgrid: false }, yaxis: { ...sweptAxis(up), showgrid: false },
  }));
}

function drawRegion(target, sweep, slice) {
  let drawn = 0;
  const colour = () => ink(["bad", "blue", "warn", "pink", "ink", "quiet"][drawn++ % 6]);
  const lines = sweep.quantities.flatMap((quantity) => layersOf(quantity, slice.places, null)).flatMap((layer) => contoursOf(slice, layer, colour));
  const cells = slice.places.map((place) => (sweep.verdicts[place] <= INFEASIBLE ? sweep.verdicts[place] : null));
  const look = { zmin: FEASIBLE, zmax: INFEASIBLE, colorscale: [[0, ink("good")], [1, ink("faint")]], opacity: 0.35, showscale: false };
  return drawMap(target, sweep, slice, { cells, words: (verdict) => VERDICTS[verdict], look, lines, legend: true });
}

// The colours go by logarithms if the values span decades.
function heatOf(cells) {
  const colorbar = { thickness: 10, outlinewidth: 0, xpad: 4, ypad: 0, ...TICKS };
  if (scaleFor(cells).type !== "log") return { look: { colorscale: HEAT, colorbar } };
  const heights = cells.map((value) => value && Math.log10(value)), [low, high] = extent(heights), step = Math.ceil((high - low) / 6);
  const tickvals = Array.from({ length: 7 }, (_, k) => Math.ceil(low) + k * step);
  return { heights, look: { colorscale: HEAT, colorbar: { ...colorbar, tickvals, ticktext: tickvals.map((power) => numeral(10 ** power)) } } };
}

function mapPanels(sweep, slice, label) {
  const maps = sweep.quantities.flatMap((quantity) => layersOf(quantity, slice.places, label)).map((layer) => ({
    title: layer.title, note: layer.limit_words || layer.role,
    draw(target) {
      const lines = [outlineOf(sweep, slice), ...contoursOf(slice, layer, () => ON_HEAT.limit)];
      return drawMap(target, sweep, slice, { cells: layer.cells, words: numeral, lines, ...heatOf(layer.cells) });
    },
  }));
  return sweep.constrained ? [{ title: "Feasible region", note: "and the limits that cross the map", draw: (target) => drawRegion(target, sweep, slice) }, ...maps] : maps;
}
