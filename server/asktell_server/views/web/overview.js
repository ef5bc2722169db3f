// The first tab: has it converged, is the best feasible, what limits it, and is any machine stuck?

const tile = (title, value, note, tone = "") =>
  h("div", { className: "tile" }, h("span", { className: "quiet" }, title), h("strong", { className: tone }, value), h("span", { className: "quiet" }, note));

const CONVERGENCE = { converged: ["Converged", "good"], gaining: ["Still gaining", "blue"], stuck: ["Stuck", "warn"] };

function searchTile(view) {
  const [word, tone] = CONVERGENCE[view.convergence] ?? ["No verdict"];
  return tile("Search", word, view.convergence_detail || lastGain(view), tone);
}

function tiles(view) {
  const done = view.completed + view.failed, best = view.best, several = view.objectives.length > 1, over = view.state === "finished";
  const left = view.seconds_left == null ? "" : `, ${duration(view.seconds_left)} left`;
  const others = [view.waiting && `${count(view.waiting)} waiting`, view.tried && `${count(view.tried)} tried`, view.hints && counted(view.hints, "hint")];
  const found = [tile("Trials", `${count(done)} of ${count(view.budget)}`, [progress(done / view.budget), `${count(view.failed)} failed${others.filter(Boolean).map((words) => `, ${words}`).join("")}${left}`])];
  if (!best && view.hints) found.push(tile("Best", "None yet", "the results so far are only hints"));
  else if (!best) found.push(tile("Best", "None yet", done ? "no trial has succeeded" : "no result has come in", done ? "bad" : ""));
  else if (!best.feasible) found.push(tile("Best", "Not feasible", "every trial breaks a constraint", "bad"));
  else if (several) found.push(tile("Front", counted(view.front_size, "design"), "all feasible"));
  else found.push(tile(`Best ${cut(view.objectives[0].name, 40)}`, numeral(best.values[0][1]), `feasible, trial ${best.id}${best.caution ? ", which this simulator never ran" : ""}`, best.caution ? "warn" : ""));
  if (best || view.convergence) found.push(searchTile(view));
  if (best && !(several && best.feasible)) {
    const limits = best.margins.filter((m) => (best.feasible ? m.binding : m.margin < 0)).map((m) => m.name);
    const bounds = best.variables.filter((v) => v.on_bound).map((v) => `${elementTitle(view, v.name)} at its ${SIDES[v.on_bound]} bound`);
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

function overviewTab(study) {
  const facts = h("div", { className: "tiles" }), best = card(), front = frontCard(study), note = quiet();
  const [objective, against] = ["Objective", "Against"].map((label) => menu(label, study.redraw)), curve = chart("Best so far", study.openTrial);
  const way = card("Best so far", h("div", { className: "bar" }, objective.element, against.element), curve.element, note);
  const vectors = vectorChart("A vector of the best design"), limits = card("Vectors of the best design", vectors.element);
  against.offer([["results", "results"], ["time", "time"]]);
  return {
    needsExplanation: true,
    element: h("div", null, facts, h("div", { className: "split" }, h("div", null, front.element, way, limits), best)),
    async update(view) {
      objective.offer(view.objectives.map((aim, k) => [k, aim.name]));
      objective.element.hidden = view.objectives.length < 2;
      fill(facts, tiles(view));
      fill(best, bestDesign(view, study.openTrial));
      const drawVectors = vectors.take(view, view.best);
      limits.hidden = !drawVectors;
      await front.update(view);
      await drawProgress(curve, note, view, Number(objective.value), against.value === "time");
      await drawVectors?.();
    },
  };
}
