// The first tab: has it converged, is the best feasible, what limits it, and is any machine stuck?

const tile = (title, value, note, tone = "") =>
  h("div", { className: "tile" }, h("span", { className: "quiet" }, title), h("strong", { className: tone }, value), h("span", { className: "quiet" }, note));

const CONVERGENCE = { converged: ["Converged", "good"], gaining: ["Still gaining", "blue"], stuck: ["Stuck", "warn"] };

function searchTile(view) {
  const when = view.gained_at ? `, at ${clock(view.gained_at)}` : "";
  const last = view.since_gain ? `last gain ${counted(view.since_gain, "trial")} ago${when}` : "the last trial gained";
  const [word, tone] = CONVERGENCE[view.convergence] ?? ["No verdict"];
  return tile("Search", word, view.convergence_detail || last, tone);
}

function tiles(view) {
  const done = view.completed + view.failed, best = view.best, several = view.objectives.length > 1, over = view.state === "finished";
  const left = view.seconds_left == null ? "" : `, ${duration(view.seconds_left)} left`;
  const found = [tile("Trials", `${count(done)} of ${count(view.budget)}`, [progress(done / view.budget), `${count(view.failed)} failed${left}`])];
  if (!best) found.push(tile("Best", "None yet", done ? "no trial has succeeded" : "no result has come in", done ? "bad" : ""));
  else if (!best.feasible) found.push(tile("Best", "Not feasible", "every trial breaks a constraint", "bad"));
  else if (several) found.push(tile("Front", counted(view.front.length, "design"), "all feasible"));
  else found.push(tile(`Best ${cut(view.objectives[0].name, 40)}`, numeral(best.values[0][1]), `feasible, trial ${best.id}`));
  if (best || view.convergence) found.push(searchTile(view));
  if (best && !(several && best.feasible)) {
    const limits = best.margins.filter((m) => (best.feasible ? m.binding : m.margin < 0)).map((m) => m.name);
    const bounds = best.variables.filter((v) => v.on_bound).map((v) => `${v.name} at its ${v.on_bound} bound`);
    const all = [...limits, ...bounds], more = all.length > 1 ? `and ${cut(all.slice(1).join("; "), 70)}` : "";
    found.push(tile("Limited by", cut(all[0] ?? "Nothing", 44), all.length ? more : "no constraint or bound binds"));
  }
  const states = view.workers.states, stuck = ["overdue", "lost a lease", "retired"].filter((state) => states[state]);
  const there = (states.busy ?? 0) + (states.idle ?? 0) + (states.overdue ?? 0);
  const trouble = stuck.map((state) => `${states[state]} ${state}`).join(", ");
  const well = over ? `${count(Object.values(states).reduce((a, b) => a + b, 0))} took part` : `${count(there)} active${states.gone ? `, ${count(states.gone)} gone` : ""}`;
  const usual = !there && view.state === "running" ? ["start one with ", h("code", null, "asktell work")] : view.workers.usual_seconds == null ? "" : `a trial takes ${duration(view.workers.usual_seconds)}`;
  found.push(tile("Workers", trouble || well, trouble ? well : usual, trouble ? "bad" : ""));
  return found;
}

function marginsOf(trial) {
  const verdict = (m) => (m.margin < 0 ? badge("violated") : m.binding ? badge("binding") : "");
  const rows = trial.margins.map((m) => [m.name, numeral(m.margin, 4), verdict(m)]);
  return rows.length > 0 && [h("h3", null, "Constraints, with the room left"), table(null, rows, "first-wraps")];
}

const named = (title, pairs, digits) =>
  pairs.length > 0 && [h("h3", null, title), table(null, pairs.map(([name, value]) => [name, cut(numeral(value, digits), 3000)]), "wraps")];

function bestDesign(view, openTrial) {
  const best = view.best;
  if (!best && view.failed) return [h("h2", null, "Why trials fail"), table(null, view.failures.slice(0, 5).map((its) => [its.reason, counted(its.count, "trial")]), "first-wraps")];
  if (!best) return [h("h2", null, "Best design"), empty("No trial has succeeded yet.")];
  const columns = view.columns.filter((column) => column.kind === "variable");
  const rows = best.variables.map((variable, k) => {
    const mark = h("i");
    mark.style.left = `${100 * variable.share}%`;
    const track = variable.share != null && h("span", { className: "track", title: columns[k].bounds.join(" to ") }, mark);
    return [variable.name, cellText(columns[k], variable.value), [track, variable.on_bound && badge(`${variable.on_bound} bound`, "warn")]];
  });
  const title = !best.feasible ? "Least violating design" : view.objectives.length > 1 ? `Best in ${view.objectives[0].name}` : "Best design";
  const values = best.values.map(([name, x], k) => [name, numeral(x) + (best.standard_errors[k] ? ` ± ${numeral(best.standard_errors[k], 2)}` : "")]);
  return [
    h("h2", null, `${title}: `, button(`trial ${best.id}`, () => openTrial(best.id), { className: "link" })),
    best.runs > 1 && quiet(`Results are noisy, so these are the means of ${best.runs} runs.`),
    named("Objectives", values), marginsOf(best),
    rows.length > 0 && [h("h3", null, "Variables"), h("div", { className: "scroll tall" }, table(null, rows, "clips"))],
    view.hidden_variables > 0 && quiet(`${counted(view.hidden_variables, "further value")} in the trial's own view.`),
  ];
}

function drawProgress(target, view, objective, overTime) {
  const rows = view.rows, y = rows.cells[objective], aim = view.objectives[objective];
  if (!view.completed && !view.failed && !view.imported) return target.say("No result has come in yet.");
  const x = overTime ? rows.ended.map((time) => time && localTime(time)) : rows.id;
  const done = where(rows.verdict, (verdict, place) => verdict !== RUNNING && x[place] != null);
  if (overTime) done.sort((a, b) => rows.ended[a] - rows.ended[b]);
  const steps = [];
  for (const place of done.filter((row) => rows.verdict[row] === FEASIBLE)) {
    if (!steps.length || (aim.maximize ? y[place] > y[steps.at(-1)] : y[place] < y[steps.at(-1)])) steps.push(place);
  }
  const line = {
    type: "scatter", mode: "lines", name: "best so far", line: { shape: "hv", color: ink("ink"), width: 2 }, hoverinfo: "skip",
    x: steps.length ? [...pick(x, steps), x[done.at(-1)]] : [], y: [...pick(y, steps), y[steps.at(-1)]],
  };
  const failed = where(rows.verdict, (verdict) => verdict === FAILED), succeeded = view.completed + view.imported > 0;
  const strip = dots(view, failed, x, rows.id.map(() => "failed"), "failed", LOOKS[FAILED], { yaxis: "y2" });
  return target.draw([...dotsByVerdict(view, x, y), line, strip], {
    key: `${objective} ${overTime}`, height: succeeded ? 360 : 170,
    xaxis: axis(overTime ? "Time" : "Trial", { type: overTime ? "date" : "linear", anchor: failed.length ? "y2" : "y" }),
    yaxis: axis(`${cut(aim.name, 30)} (${aim.maximize ? "more" : "less"} is better)`, { ...scaleOfResults(view, y), domain: [failed.length ? 0.12 : 0, 1], visible: succeeded }),
    yaxis2: axis("", { domain: [0, succeeded ? 0.08 : 1], type: "category", fixedrange: true }),
  });
}

function drawFront(target, view, across, up) {
  const [x, y] = [across, up].map((k) => view.rows.cells[k]), ids = new Set(view.front);
  const front = where(view.rows.id, (id) => ids.has(id));
  const others = dotsByVerdict(view, x, y).map((trace) => ({ ...trace, marker: { ...trace.marker, color: ink("faint") } }));
  const axes = [across, up].map((k) => {
    const [low, high] = extent(pick(view.rows.cells[k], front)), room = 0.2 * (high - low), aim = view.objectives[k];
    return axis(`${cut(aim.name, 30)} (${aim.maximize ? "more" : "less"} is better)`, room ? { range: [low - room, high + room] } : {});
  });
  const marked = dots(view, front, x, y, "front", ["diamond", "blue"], { marker: { size: front.length > 300 ? 5 : 9, opacity: 1 } });
  return target.draw([...others, marked], { key: `${across} ${up}`, xaxis: axes[0], yaxis: axes[1] });
}

function overviewTab({ redraw, openTrial }) {
  const facts = h("div", { className: "tiles" }), best = card();
  const [objective, against, across, up] = ["Objective", "Against", "Across", "Up"].map((label) => menu(label, redraw));
  const [curve, plane, lines] = ["Best so far", "The front", "The front on parallel axes"].map((label) => chart(label, openTrial));
  const frontMenus = h("div", { className: "bar" }, across.element, up.element), front = card("The front", frontMenus, plane.element, lines.element);
  const way = card("Best so far", h("div", { className: "bar" }, objective.element, against.element), curve.element);
  against.offer([["trial", "trials"], ["time", "time"]]);
  return {
    element: h("div", null, facts, h("div", { className: "split" }, h("div", null, front, way), best)),
    async update(view) {
      const entries = view.objectives.map((aim, k) => [k, aim.name]);
      [objective, across, up].forEach((one, k) => one.offer(entries, k === 2 ? 1 : 0));
      objective.element.hidden = entries.length < 2;
      front.hidden = entries.length < 2 || !view.best?.feasible;
      frontMenus.hidden = lines.element.hidden = entries.length < 3;
      fill(facts, tiles(view));
      fill(best, bestDesign(view, openTrial));
      await drawProgress(curve, view, Number(objective.value), against.value === "time");
      if (!front.hidden) await drawFront(plane, view, Number(across.value), Number(up.value));
      if (!front.hidden && entries.length > 2) {
        const ids = new Set(view.front), rows = where(view.rows.id, (id) => ids.has(id));
        await parallel(lines, view, [...entries.keys()], [{ rows, name: "front", opacity: 0.5, line: { color: ink("blue"), width: 1 } }]);
      }
    },
  };
}
