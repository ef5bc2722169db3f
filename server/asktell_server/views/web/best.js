// The card of the best design.

function variablesOf(view) {
  const columns = view.columns.filter((column) => column.kind === "variable");
  const rows = view.best.variables.map((variable, k) => {
    const mark = h("i");
    mark.style.left = `${100 * variable.share}%`;
    const track = variable.share != null && h("span", { className: "track", title: columns[k].bounds.join(" to ") }, mark);
    return [columns[k].title, cellText(columns[k], variable.value), [track, variable.on_bound && badge(`${SIDES[variable.on_bound]} bound`, "warn")]];
  });
  return [
    rows.length > 0 && [h("h3", null, "Variables"), h("div", { className: "scroll tall" }, table(null, rows, "clips"))],
    view.hidden_variables > 0 && quiet(`${counted(view.hidden_variables, "further value")} in the trial's own view.`),
  ];
}

const whyTrialsFail = (view) => [h("h2", null, "Why trials fail"), table(null, view.failures.slice(0, 5).map((its) => [its.reason, counted(its.count, "trial")]), "first-wraps")];

function bestDesign(view, openTrial) {
  const best = view.best;
  if (!best && view.failures.length) return whyTrialsFail(view);
  if (!best) return [h("h2", null, "Best design"), empty(view.hints ? "No trial counts yet: a hint can never be the best." : "No trial has succeeded yet.")];
  const title = !best.feasible ? "Least violating design" : view.objectives.length > 1 ? `Best in ${view.objectives[0].name}` : "Best design";
  const values = best.values.map(([name, x], k) => [name, numeral(x) + (best.standard_errors[k] ? ` ± ${numeral(best.standard_errors[k], 2)}` : "")]);
  return [
    h("h2", null, `${title}: `, button(`trial ${best.id}`, () => openTrial(best.id), { className: "link" })),
    cautionOf(best), best.runs > 1 && quiet(`Results are noisy, so these are the means of ${best.runs} runs.`),
    named("Objectives", values), marginsOf(best),
    view.explanation && [pricesOf(view), nearMissOf(view, openTrial), view.explanation.notes.map((clause) => quiet(`Note: ${clause}.`))],
    variablesOf(view),
  ];
}
