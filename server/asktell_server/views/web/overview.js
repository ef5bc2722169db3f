// The first tab: has it converged, is the best feasible, what limits it, and is any machine stuck?

const tile = (title, value, note, tone = "") =>
  h("div", { className: "tile" }, h("span", { className: "quiet" }, title), h("strong", { className: tone }, value), h("span", { className: "quiet" }, note));

const CONVERGENCE = { converged: ["Converged", "good"], gaining: ["Still gaining", "blue"], stuck: ["Stuck", "warn"] };

function searchTile(view) {
  const [word, tone] = CONVERGENCE[view.convergence] ?? ["No verdict"];
  return tile("Search", word, view.convergence_detail || lastGain(view), tone);
}

// An analysis that has its answer is done, whatever is left of its budget.
const isAnswered = (study) => study.analysis && study.state === "finished";
const shareDone = (study) => (isAnswered(study) ? 1 : (study.completed + study.failed) / study.budget);
const trialsWords = (study) => count(study.completed + study.failed) + (isAnswered(study) ? "" : ` of ${study.analysis?.until_sure ? "at most " : ""}${count(study.budget)}`);

function trialsTile(view) {
  const left = view.seconds_left == null ? "" : `, ${duration(view.seconds_left)} left`;
  const others = [view.cases && `${counted(view.runs, "run")} of ${counted(view.cases, "case")}`, view.builds && counted(view.builds, "build"), view.waiting && `${count(view.waiting)} waiting`, view.tried && `${count(view.tried)} tried`, view.hints && counted(view.hints, "hint")];
  return tile("Trials", trialsWords(view), [progress(shareDone(view)), `${count(view.failed)} failed${others.filter(Boolean).map((words) => `, ${words}`).join("")}${left}`]);
}

function searchTiles(view) {
  const done = view.completed + view.failed, best = view.best, several = view.objectives.length > 1, found = [];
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
  return found;
}

function workersTile(view) {
  const over = view.state === "finished", states = view.workers.states, stuck = ["overdue", "lost a lease", "retired"].filter((state) => states[state]);
  const there = (states.busy ?? 0) + (states.idle ?? 0) + (states.overdue ?? 0);
  const trouble = stuck.map((state) => `${states[state]} ${state}`).join(", ");
  const well = over ? `${count(Object.values(states).reduce((a, b) => a + b, 0))} took part` : `${count(there)} active${states.gone ? `, ${count(states.gone)} gone` : ""}`;
  const usual = !there && view.state === "running" ? ["start one with ", h("code", null, "asktell work")] : view.workers.usual_seconds == null ? "" : `a trial takes ${duration(view.workers.usual_seconds)}`;
  return tile("Workers", trouble || well, trouble ? well : usual, trouble ? "bad" : "");
}

function searchOverview(study) {
  const facts = h("div", { className: "tiles" }), best = card(), front = frontCard(study), note = quiet();
  const [objective, against] = ["Objective", "Against"].map((label) => menu(label, study.redraw)), curve = chart("Best so far", study.openTrial);
  const way = card("Best so far", h("div", { className: "bar" }, objective.element, against.element), curve.element, note);
  const vectors = vectorChart("A vector of the best design"), limits = card("Vectors of the best design", vectors.element);
  const builds = findingsPart(study, "yield"), fit = findingsPart(study, "fit"), scatter = card();
  against.offer([["results", "results"], ["time", "time"]]);
  return {
    element: h("div", null, facts, fit.element, h("div", { className: "split" }, h("div", null, builds.element, front.element, way, limits), h("div", null, best, scatter))),
    async update(view) {
      objective.offer(view.objectives.map((aim, k) => [k, aim.name]));
      objective.element.hidden = view.objectives.length < 2;
      fill(facts, trialsTile(view), searchTiles(view), fit.tiles(view), builds.tiles(view), workersTile(view));
      fill(scatter, view.reliability && [h("h2", null, "How the inputs scatter"), quiet(`Each constraint is to hold with a probability of ${view.reliability}.`), table(null, view.design.scatter, "wraps pairs")]);
      builds.element.hidden = scatter.hidden = !view.reliability;
      fit.element.hidden = !(view.is_fit && view.best);
      fill(best, bestDesign(view, study.openTrial));
      const drawVectors = vectors.take(view, view.best);
      limits.hidden = !drawVectors;
      await fit.update(view);
      await front.update(view);
      await drawProgress(curve, note, view, Number(objective.value), against.value === "time");
      await drawVectors?.();
      await builds.update(view);
    },
  };
}

// What kind of study it is, only its first view says.
function overviewTab(study) {
  const element = h("div");
  let kind, shown;
  return {
    element, needsExplanation: true, needsFindings: true,
    update(view) {
      if (!shown || kind !== view.analysis?.kind) {
        kind = view.analysis?.kind;
        shown = kind ? analysisOverview(study, kind) : searchOverview(study);
        purge(element);
        element.replaceChildren(shown.element);
      }
      return shown.update(view);
    },
  };
}
