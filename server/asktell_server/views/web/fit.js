// What a fit has found: its parameters with their errors, and how well each curve matches.

const MOST_FITTED = 1000; // of parameters, and of curves
const FEW_CORRELATED = 10, FEW_PANELS = 2; // parameters and panels that fit side by side

const firstRows = (rows) => rows.length > MOST_FITTED && quiet(`These are the first ${count(MOST_FITTED)} of ${count(rows.length)}; --json gives all.`);

function parametersOf(view, fit, openTrial) {
  const rows = fit.parameters.slice(0, MOST_FITTED).map(({ name, words, share, withheld }) =>
    [elementTitle(view, name), words, h("span", { className: withheld ? "warn" : "quiet" }, withheld || share)]);
  const hasErrors = fit.parameters.some((its) => its.words.includes("±"));
  return [
    h("h2", null, "Parameters: ", button(`trial ${fit.trial_id}`, () => openTrial(fit.trial_id), { className: "link" }), fit.doubtful && [" ", badge("doubtful errors", "warn")]),
    h("div", { className: "scroll taller" }, Object.assign(table(null, rows, "estimates"), { ariaLabel: "Parameters" })), firstRows(fit.parameters),
    fit.combinations.map((words) => h("p", null, words)),
    fit.withheld && h("p", null, h("strong", null, "There are no error bars: "), withCode(fit.withheld), "."),
    fit.rival_trial_id > 0 && h("p", null, "Trial ", trialLink(fit.rival_trial_id, openTrial), " is far from this one, and fits about as well."),
    hasErrors && quiet(`${fit.parameters.length > 20 ? `${count(fit.parameters.length)} estimates` : "Estimates"}, with one standard error.`, fit.doubtful && " Do not rely on those errors, for the reason above."),
  ];
}

function qualityOf({ curves }) {
  const hasSigmas = curves.some((its) => its.chi_square);
  const rows = curves.slice(0, MOST_FITTED).map((its) =>
    [[its.output, its.case && h("span", { className: "quiet" }, ` ${its.case}`)], count(its.count), its.rms, ...(hasSigmas ? [its.chi_square] : [])]);
  const made = table(["curve", "values", "RMS", ...(hasSigmas ? ["reduced χ²"] : [])], rows, "first-wraps pinned narrow");
  return [h("div", { className: "scroll tall" }, Object.assign(made, { ariaLabel: "Curves" })), firstRows(curves)];
}

function fitTile({ rms, chi_square: chiSquare, measurements, has_one_unit: hasOneUnit }) {
  const over = `over ${counted(measurements, "value")}`;
  return chiSquare ? tile("Reduced chi-square", chiSquare, `${over}; it should be near 1`) : hasOneUnit && tile("RMS of the residuals", rms, over);
}

function drawCorrelations(target, view, { names, matrix, words }) {
  const width = Math.min(target.element.clientWidth, 200 + 56 * names.length, 900), side = width - 130, cell = side / names.length;
  const marked = where(names, (_, k) => k % Math.ceil(15 / cell) === 0), ticktext = marked.map((k) => plain(elementTitle(view, names[k]), 14));
  const along = (more) => axis("", { type: "category", tickvals: marked, ticktext, showgrid: false, ticks: "", ...more });
  const heat = {
    type: "heatmap", name: "correlations", x: names.map((name) => plain(name, Infinity)), z: matrix, zmin: -1, zmax: 1, colorscale: DIVERGING,
    colorbar: { thickness: 10, outlinewidth: 0, xpad: 4, ypad: 0, dtick: 0.5 }, hovertemplate: "%{y} and %{x}: %{z}<extra></extra>",
    ...(words.length && cell >= 30 && { text: words, texttemplate: "%{text}", textfont: { size: cell < 40 ? 10 : 12 } }),
  };
  return target.draw([{ ...heat, y: heat.x }], {
    width, height: Math.min(side, 44 * names.length + 200) + 70, showlegend: false, margin: { l: 10, r: 10, t: 26, b: 10 }, xaxis: along(), yaxis: along({ autorange: "reversed" }),
  });
}

function fitSection({ redraw, openTrial }) {
  const [parameters, key, quality, strongest] = [card(), h("div"), h("div"), quiet()], grid = panels("curves", redraw), matrix = chart("Correlations");
  const correlations = card("Correlations", matrix.element, strongest), element = h("div", null, parameters, card("The fit", key, grid.element, quality), correlations);
  let drawn;
  return {
    element,
    tiles: fitTile,
    async update(view, fit) {
      element.className = `fit ${fit.panels.length > FEW_PANELS ? "many-curves" : fit.correlations?.names.length > FEW_CORRELATED ? "many-parameters" : ""}`;
      correlations.hidden = !fit.correlations;
      fill(parameters, parametersOf(view, fit, openTrial));
      fill(key, fitKey(fit));
      fill(quality, qualityOf(fit));
      fill(strongest, fit.correlations?.strongest, fit.correlations?.names.length < fit.parameters.length && " Parameters without an error are left out.");
      // Most results leave the best trial as it is, and thousands of points take long to draw.
      const subject = [view.uid, fit.revision, fit.trial_id, fit.start_trial_id, fit.curves];
      await grid.show(fit.panels.map((panel) => ({ ...panel, draw: (target) => drawFit(target, panel, fit.panels.length) })), subject);
      const now = JSON.stringify([fit.stamp, matrix.element.clientWidth, ink("card")]);
      if (!fit.correlations || now === drawn) return;
      drawn = now;
      await drawCorrelations(matrix, view, fit.correlations);
    },
  };
}
