// One panel of a fit: measured points with the fitted and the starting curve, and the residuals beneath.

function fitKey({ panels: all, start_trial_id: start }) {
  const has = (key) => all.some((panel) => panel.series.some((series) => series[key].length));
  if (!has("measured")) return quiet("The numbers whose squares are summed, in the best trial.");
  return [
    keyOf([["dot", has("sigmas") ? "measured, ± sigma" : "measured"], ["line", has("start") ? "fitted" : "simulated"], has("start") && ["dashes", `start (trial ${start})`], has("outliers") && ["cross", "outlier"]]),
    quiet("A residual is the simulated value less the measured one."),
  ];
}

function fitTraces(panel, series, k) {
  const { x, points, label, sigmas, outliers } = series, color = ink(SERIES[k]), isOwn = panel.series.length === 1;
  const hover = (words) => ({ hovertext: plain(label, 30), hovertemplate: `${label ? "%{hovertext}, " : ""}${words} at %{x}: %{y}<extra></extra>` });
  const trace = (key, along, more) => ({ type: "scatter", name: key, legendgroup: String(k), showlegend: false, x: series[key].length ? along : [], y: series[key], ...hover(key), ...more });
  const marks = { mode: "markers", marker: { color, size: panel.dense ? 2.5 : 6, opacity: panel.dense ? 0.5 : 0.85 } };
  // Cases are not joined by a line, and a single position has none.
  const curve = (line) => (panel.ticks.length || x[0] === x.at(-1) ? { mode: "markers", marker: { symbol: "line-ew", size: 16, line } } : { mode: "lines", line });
  const crosses = (key, yaxis) => trace(key, pick(points, outliers), {
    name: "outliers", y: pick(series[key], outliers), yaxis, ...hover("outlier"),
    mode: "markers", marker: { symbol: "x-thin", size: 9, line: { color: ink("bad"), width: 2 } },
  });
  return [
    trace("start", x, { ...curve({ color: isOwn ? ink("quiet") : color, width: 1.3, dash: "dash" }), opacity: 0.6, yaxis: "y2" }),
    trace("measured", points, { ...marks, yaxis: "y2", error_y: { type: "data", array: sigmas, visible: sigmas.length > 0, color, thickness: 1, width: 0 } }),
    trace("fitted", x, { ...curve({ color: isOwn ? ink("ink") : color, width: 1.6 }), yaxis: "y2", ...(label && { name: plain(label, 24), showlegend: true }), zorder: 1 }),
    trace("residuals", points, { ...marks, ...hover("residual"), ...(label && !panel.span && { name: plain(label, 24), showlegend: true }) }),
    crosses("measured", "y2"), crosses("residuals", "y"),
  ];
}

function fitAbscissa({ at, ticks, counted: isCounted, log_x: isLog, series }, width) {
  const ends = extent(series.flatMap(({ x }) => [x[0], x.at(-1)])), marked = where(ticks, (_, k) => k % Math.ceil((18 * ticks.length) / width) === 0);
  const own = ticks.length ? { tickvals: marked, ticktext: marked.map((k) => plain(ticks[k], 16)), tickangle: -45 } : isCounted && ends[1] < 10 && { tickvals: [...Array(ends[1] + 1).keys()] };
  return axis(at, { ...panelScale(isLog ? logScale(ends) : { type: "linear" }, ends), ...exactTicks(ends), zeroline: false, ...own });
}

// Seven digits cannot tell apart the times of a clock, say.
const exactTicks = ([low, high]) => high - low < 1e-5 * Math.abs(high) && { tickformat: ".13~g" };

function drawFit(target, panel, panelCount) {
  const { span, log_y: isLog, series } = panel, labels = series.filter((its) => its.label).length;
  const title = { text: panel.residual, standoff: 6, font: { size: 11 } };
  const values = span && axis("", { ...panelScale(isLog ? logScale(span) : { type: "linear" }, span), ...exactTicks(span), range: isLog ? span.map(Math.log10) : span, domain: [0.34, 1], zeroline: false });
  return target.draw(series.flatMap((its, k) => fitTraces(panel, its, k)), panelLayout({
    key: panel.title, height: (span ? (panelCount > 1 ? 370 : 460) : PANEL_HEIGHT) + 10 * labels, showlegend: labels > 0,
    xaxis: fitAbscissa(panel, target.element.clientWidth - 70), ...(span && { yaxis2: values }),
    yaxis: axis("", { ...TICKS, title, range: panel.residual_span, domain: [0, span ? 0.28 : 1], nticks: 5, zerolinecolor: ink("quiet") }),
  }));
}
