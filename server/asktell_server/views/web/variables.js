// What the variables do to the results.

const MOST_LINES = 300;

function drawParallel(target, view, objective) {
  const { verdict, cells } = view.rows, sign = view.objectives[objective].maximize ? -1 : 1;
  const thinned = (rows) => rows.filter((_, k) => k % Math.ceil(rows.length / MOST_LINES) === 0);
  const ranked = where(verdict, (its) => its === FEASIBLE).sort((a, b) => sign * (cells[objective][a] - cells[objective][b]));
  const tenth = Math.ceil(ranked.length / 10), look = (colour, width, dash) => ({ color: ink(colour), width, dash });
  const ofKind = (kind) => where(view.columns, (column) => column.kind === kind);
  return parallel(target, view, ["objective", "element", "variable"].flatMap(ofKind), [
    { rows: thinned(where(verdict, (its) => its === FAILED)).slice(-60), name: "failed", opacity: 0.4, line: look("bad", 1, "dash") },
    { rows: thinned(where(verdict, (its) => its === INFEASIBLE)), name: "infeasible", opacity: 0.3, line: look("warn", 1, "dot") },
    { rows: thinned(ranked.slice(tenth)), name: "feasible", opacity: 0.45, line: look("faint", 1) },
    { rows: thinned(ranked.slice(1, tenth)), name: "best tenth", opacity: 0.7, line: look("blue", 1.6) },
    { rows: ranked.slice(0, 1), name: "best", line: look("ink", 3) },
  ]);
}

function variablesTab({ redraw, refresh, openTrial }) {
  const [objective, across, up] = ["Objective", "Across", "Up"].map((label) => menu(label, redraw));
  const [lines, plane] = ["Parallel coordinates", "One against another"].map((label) => chart(label, openTrial));
  const slopes = slopesCard(redraw);
  let added; // the key of an element, which goes up the chart once its column has come
  const elements = elementChooser((key) => ((added = key), refresh()));
  const pair = card("One against another", h("div", { className: "bar" }, across.element, up.element), elements.element, plane.element);
  const first = card("Parallel coordinates", h("div", { className: "bar" }, objective.element), lines.element);
  const second = h("div", null, pair, slopes.element);
  return {
    needsExplanation: true,
    element: h("div", null, first, second),
    async update(view) {
      objective.offer(view.objectives.map((aim, k) => [k, aim.name]));
      objective.element.hidden = view.objectives.length < 2;
      const keys = view.rows.keys, entries = view.columns.map((column) => [column.key, column.title]);
      const variables = keys.filter((key) => key.startsWith("variable:"));
      // An analysis has no best design to rank lines by, or to take slopes at. It may have no objective either.
      first.hidden = Boolean(view.analysis);
      slopes.element.hidden = first.hidden || (view.has_measurements && !view.explanation?.slopes.length);
      second.className = slopes.element.hidden ? "" : "split";
      across.offer(entries, variables.find((key) => key === `variable:${view.analysis?.swept[0]}`) ?? variables[0]);
      up.offer(entries, view.best || !view.failed || (view.analysis && view.completed) ? keys.find((key) => !variables.includes(key)) : variables[1]);
      if (keys.includes(added)) added = up.choose(added);
      elements.update(view);
      await slopes.update(view);
      if (!view.rows.order.some(Boolean)) return [lines, plane].map((one) => one.say("No result has come in yet."));
      if (!view.analysis) await drawParallel(lines, view, Number(objective.value));
      const places = [across, up].map((one) => keys.indexOf(one.value)), [x, y] = pick(view.rows.cells, places), columns = pick(view.columns, places);
      if (places.includes(-1)) return; // a later view has changed the menus meanwhile
      const failed = dots(view, where(view.rows.verdict, (its, k) => its === FAILED && y[k] != null && x[k] != null), x, y, "failed", LOOKS[FAILED]);
      if (!y.some((value, k) => value != null && x[k] != null)) return plane.say("No trial has both. Two variables show where trials fail.");
      const yaxis = axisOf(columns[1], columns[1].kind === "variable" ? {} : scaleOfResults(view, y));
      return plane.draw([failed, ...dotsByVerdict(view, x, y), ring(view, x, y)], { key: `${across.value} ${up.value}`, xaxis: axisOf(columns[0]), yaxis });
    },
  };
}
