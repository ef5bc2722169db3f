// One result along one variable of a sweep. A `slice` has that axis, and the `places` of its designs in the grid.

const MOST_MARKERS = 200;

const valueText = (along, k) => (along.labels.length ? String(along.labels[k]) : numeral(along.places[k]));

function sweptAxis(along) {
  const ends = [along.edges[0], along.edges.at(-1)], every = Math.ceil(along.labels.length / 25), marked = where(along.labels, (_, k) => k % every === 0);
  const ticks = marked.length ? { tickvals: marked, ticktext: marked.map((k) => plain(along.labels[k], 16)), showgrid: false } : {};
  return axis(along.title, { ...panelScale(along.log ? logScale(ends) : { type: "linear" }, ends), range: along.log ? ends.map(Math.log10) : ends, zeroline: false, ...ticks });
}

// Between runs that are all feasible, and more faintly on to where a limit is estimated to be met.
function feasibleBands(sweep, { along, places }) {
  const band = (x0, x1, opacity) => ({ type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: ink("good"), opacity, line: { width: 0 }, layer: "below" });
  const isFeasible = (k) => sweep.verdicts[places[k]] === FEASIBLE;
  const [firsts, lasts] = [-1, 1].map((step) => where(places, (_, k) => isFeasible(k) && !isFeasible(k + step)));
  if (!sweep.constrained || firsts.length > MOST_MARKERS) return [];
  if (along.labels.length) return firsts.map((first, k) => band(along.edges[first], along.edges[lasts[k] + 1], 0.16));
  return [
    ...firsts.map((first, k) => band(along.places[first], along.places[lasts[k]], 0.16)),
    ...sweep.stretches.flat().filter((end) => end.crossing != null).map((end) => band(end.value, end.crossing, 0.07)),
  ];
}

function drawCurves(target, sweep, slice, quantity) {
  const { along, places } = slice, verdicts = pick(sweep.verdicts, places), ids = pick(sweep.ids, places);
  // A line goes on past a design that is yet to be run, but breaks at a failed one.
  const ended = where(verdicts, (verdict) => verdict <= FAILED), isDense = ended.length > MOST_MARKERS;
  const curves = quantity.curves.map(({ label, values }, k) => {
    const color = ink(SERIES[k % SERIES.length]);
    return {
      type: "scatter", mode: along.labels.length ? "markers" : isDense ? "lines" : "lines+markers", name: plain(label, 20) || "value",
      x: pick(along.places, ended), y: ended.map((at) => values[places[at]]), customdata: pick(ids, ended),
      line: { color, width: 1.6, dash: DASHES[Math.floor(k / SERIES.length) % DASHES.length] },
      marker: { color, size: along.labels.length ? 9 : 6, symbol: isDense ? "circle" : ended.map((at) => (verdicts[at] === FEASIBLE ? "circle" : "circle-open")) },
      hovertext: plain(label, 30), hovertemplate: `trial %{customdata}: %{x}, %{y}${label ? " at %{hovertext}" : ""}<extra></extra>`,
    };
  });
  const lines = quantity.limits.map((limit) => ({
    type: "scatter", mode: "lines", name: "limit", showlegend: false, hoverinfo: "y",
    x: [along.edges[0], along.edges.at(-1)], y: [limit, limit], line: { color: ink("bad"), width: 1.5, dash: "dash" },
  }));
  const failed = where(verdicts, (verdict) => verdict === FAILED).filter((_, k, all) => k % Math.ceil(all.length / MOST_MARKERS) === 0);
  const crosses = {
    type: "scatter", mode: "markers", name: "failed", showlegend: false, yaxis: "y2", x: pick(along.places, failed), y: failed.map(() => 0), cliponaxis: false,
    customdata: pick(ids, failed), marker: { symbol: "x", size: 8, color: ink("bad") }, hovertemplate: "trial %{customdata} failed<extra></extra>",
  };
  const all = [...curves, ...lines].flatMap((trace) => trace.y);
  return target.draw([...lines, ...curves, crosses], panelLayout({
    key: along.name, height: PANEL_HEIGHT + 10 * Math.max(0, curves.length - 3), showlegend: curves.length > 1, xaxis: sweptAxis(along), yaxis: axis("", { ...panelScale(scaleFor(all), extent(all)), zeroline: false }),
    yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    shapes: [...feasibleBands(sweep, slice), ...(along.has_base ? [ruleAt(along.base, "ink", "dot")] : [])],
  }));
}

const curvePanels = (sweep, slice) => sweep.quantities.map((quantity) => ({
  title: quantity.name, note: quantity.limit_words || quantity.role, draw: (target) => drawCurves(target, sweep, slice, quantity),
}));
