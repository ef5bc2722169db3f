// What the variables do to the results.

const TRUST = {
  good: "That is enough to trust the order of the longer bars.",
  rough: "So take it as a rough guide.",
  poor: "That is too little to rely on: there are too few trials, or the variables act together.",
};
const MOST_LINES = 300, MOST_BARS = 15;

function drawParallel(target, view, objective, order) {
  const { verdict, cells } = view.rows, sign = view.objectives[objective].maximize ? -1 : 1;
  const thinned = (rows) => rows.filter((_, k) => k % Math.ceil(rows.length / MOST_LINES) === 0);
  const ranked = where(verdict, (its) => its === FEASIBLE).sort((a, b) => sign * (cells[objective][a] - cells[objective][b]));
  const tenth = Math.ceil(ranked.length / 10), look = (colour, width, dash) => ({ color: ink(colour), width, dash });
  const rank = (place) => (order.indexOf(view.columns[place].name) + 1 || Infinity);
  const variables = where(view.columns, (column) => column.kind === "variable").sort((a, b) => rank(a) - rank(b) || 0);
  return parallel(target, view, [...view.objectives.keys(), ...variables], [
    { rows: thinned(where(verdict, (its) => its === FAILED)).slice(-60), name: "failed", opacity: 0.4, line: look("bad", 1, "dash") },
    { rows: thinned(where(verdict, (its) => its === INFEASIBLE)), name: "infeasible", opacity: 0.3, line: look("warn", 1, "dot") },
    { rows: thinned(ranked.slice(tenth)), name: "feasible", opacity: 0.45, line: look("faint", 1) },
    { rows: thinned(ranked.slice(1, tenth)), name: "best tenth", opacity: 0.7, line: look("blue", 1.6) },
    { rows: ranked.slice(0, 1), name: "best", line: look("ink", 3) },
  ]);
}

function drawImportance(target, note, found) {
  fill(note, found && `From ${counted(found.trials, "trial")}, by one curve for each variable, added up. That model predicts ` +
    `${Math.round(100 * found.explained)} % of how unseen trials rank. ${TRUST[found.trust]} ` +
    "It misses what variables do only together, and speaks only for where the search has been.");
  if (!found) return target.say("This needs ten results that differ.");
  const shares = found.shares.slice(0, MOST_BARS), y = [...shares.keys()];
  const bars = { type: "bar", orientation: "h", x: shares, y, marker: { color: ink(found.trust === "poor" ? "faint" : "blue") }, hoverinfo: "x" };
  const ticks = { tickvals: y, ticktext: y.map((k) => `${plain(found.names[k], 24)} `), autorange: "reversed", showgrid: false, zeroline: false };
  return target.draw([bars], {
    showlegend: false, height: 100 + 22 * y.length, margin: { l: 10, r: 14, t: 4, b: 10 },
    xaxis: axis(`Share of the effect on ${cut(found.target, 24)}`, { tickformat: ".0%" }), yaxis: axis("Variable", ticks),
  });
}

function variablesTab({ redraw, openTrial }) {
  const [objective, across, up] = ["Objective", "Across", "Up"].map((label) => menu(label, redraw)), [note, hint] = [quiet(), quiet()];
  const [lines, plane, bars] = ["Parallel coordinates", "One against another", "Importance"].map((label) => chart(label, openTrial));
  const pair = card("One against another", h("div", { className: "bar" }, across.element, up.element), plane.element);
  const first = card("Parallel coordinates", h("div", { className: "bar" }, objective.element), lines.element, hint);
  return {
    element: h("div", null, first, h("div", { className: "split" }, pair, card("Which variables matter", bars.element, note))),
    async update(view) {
      objective.offer(view.objectives.map((aim, k) => [k, aim.name]));
      objective.element.hidden = view.objectives.length < 2;
      const found = view.importance.find((its) => its.target === view.objectives[objective.value].name);
      const entries = view.columns.map((column, k) => [k, titleOf(column)]);
      const weightiest = view.columns.findIndex((column) => column.kind === "variable" && (!found || column.name === found.names[0]));
      across.offer(entries, Math.max(0, weightiest));
      up.offer(entries, view.best || !view.failed || view.columns[weightiest + 1]?.kind !== "variable" ? 0 : weightiest + 1);
      await drawImportance(bars, note, found);
      if (!view.rows.verdict.some((verdict) => verdict !== RUNNING)) return [lines, plane].map((one) => one.say("No result has come in yet."));
      const order = found?.names.length > MOST_BARS ? found.names : [];
      fill(hint, order.length > 0 && "Those that matter most come first. Scroll sideways for the rest.");
      await drawParallel(lines, view, Number(objective.value), order);
      const [x, y] = [across, up].map((one) => view.rows.cells[one.value]), column = view.columns[up.value];
      const failed = dots(view, where(view.rows.verdict, (its, k) => its === FAILED && y[k] != null && x[k] != null), x, y, "failed", LOOKS[FAILED]);
      if (!y.some((value, k) => value != null && x[k] != null)) return plane.say("No trial has both. Two variables show where trials fail.");
      const yaxis = axisOf(column, column.kind === "variable" ? {} : scaleOfResults(view, y));
      return plane.draw([failed, ...dotsByVerdict(view, x, y), ring(view, x, y)], { key: `${across.value} ${up.value}`, xaxis: axisOf(view.columns[across.value]), yaxis });
    },
  };
}
