// What a screen has found. The heat map is a table, so that its numbers can be read and copied however many they are.

const MOST_SCREENED = 150, MOST_RESULTS = 80, FEW_RESULTS = 13, FEWEST_BARS = 8;
const NEGLIGIBLE = 0.02, DOUBTFUL = 0.1; // an index plus its error; an error alone
const INDICES = [["total", "total index"], ["first", "first-order index"], ["error", "error of the total index"]];
const MEANINGS = {
  total: "A total index is the share of a result's variance that a variable causes, alone or with others, over the whole space.",
  first: "A first-order index is the share of a result's variance that a variable causes alone, over the whole space.",
  error: "The true total index should be within this of its estimate.",
};

const indexText = (share) => share.toFixed(2);
const indexWords = (result, k) => `total ${indexText(result.total[k])} ± ${indexText(result.error[k])}, first-order ${indexText(result.first[k])}`;
const predictedWords = ({ predicted }) => (predicted == null ? "" : `${predicted} %`);

function heatTable(screen, names, key) {
  const results = screen.results.slice(0, MOST_RESULTS), shown = names.slice(0, MOST_SCREENED), pinnable = new Set(screen.pinnable);
  const isDense = results.length > FEW_RESULTS, starts = (k) => (results[k].role === results[k - 1]?.role ? "" : "starts");
  function cell(result, column, k) {
    if (!result.total) return k === 0 && h("td", { className: `withheld ${starts(column)}`, rowSpan: shown.length, title: `Withheld: ${result.withheld}` }, h("span", null, "withheld"));
    const share = Math.max(0, Math.min(1, result[key][k])), error = result.error[k];
    const looks = [starts(column), share + error < NEGLIGIBLE && share < 0.005 && "nil", share > 0.6 && "deep", isDense && error >= DOUBTFUL && "doubtful"];
    const made = h("td", { className: looks.filter(Boolean).join(" "), title: `${names[k]} to ${result.name}: ${indexWords(result, k)}` },
      indexText(result[key][k]), !isDense && key === "total" && h("small", null, `± ${indexText(error)}`));
    made.style.setProperty("--share", `${Math.round(100 * share ** 0.75)}%`);
    return made;
  }
  const roles = [...Map.groupBy(results, (result) => result.role)].map(([role, some]) => h("th", { colSpan: some.length, className: "starts", title: role }, isDense && some.length < 2 ? `${role.slice(0, 3)}.` : role + (some.length > 1 ? "s" : "")));
  const head = h("thead", null,
    h("tr", null, h("th"), roles),
    h("tr", { className: isDense ? "upright" : "" }, h("th"), results.map((result, k) => h("th", { scope: "col", className: starts(k), title: result.name }, h("span", null, cut(result.name, isDense ? 26 : 40))))),
    h("tr", null, h("th", null, isDense ? "model predicts, %" : "model predicts"), results.map((result, k) => h("th", { className: starts(k) }, isDense ? predictedWords(result).split(/[. ]/)[0] : predictedWords(result)))));
  const body = h("tbody", null, shown.map((name, k) => h("tr", null,
    h("th", { scope: "row", title: name }, cut(name, 24), pinnable.has(screen.variables[k]) && [" ", badge("pin")]), results.map((result, column) => cell(result, column, k)))));
  return h("table", { className: `heat ${isDense ? "" : "few"}`, "aria-label": "Indices" }, head, body);
}

function modelsTable(screen, names) {
  function mostly({ total }) {
    const ranked = where(total, (share) => share >= 0.05).sort((a, b) => total[b] - total[a]);
    return someOf(ranked.map((k) => `${names[k]}\u00a0${indexText(total[k])}`), 4) || "no one variable";
  }
  const rows = screen.results.map((result) => [
    [result.name, h("small", null, result.model)], predictedWords(result), result.total ? mostly(result) : [badge("withheld", "warn"), ` ${result.withheld}`],
  ]);
  return table(["result and model", "predicts", "depends most on"], rows, "pinned models");
}

// The variables that get a bar, with those that matter most first.
const rankedBy = ({ total, error }) =>
  [...total.keys()].sort((a, b) => total[b] - total[a]).filter((k, rank) => rank < FEWEST_BARS || total[k] + error[k] >= NEGLIGIBLE).slice(0, MOST_BARS);

function drawIndices(target, result, names) {
  const ranked = rankedBy(result), y = [...ranked.keys()];
  const bars = (key, name, colour, more) => ({
    type: "bar", orientation: "h", name, x: pick(result[key], ranked), y, marker: { color: ink(colour) }, hovertext: ranked.map((k) => indexWords(result, k)), hoverinfo: "text", ...more,
  });
  const whiskers = { type: "data", array: pick(result.error, ranked), arrayminus: ranked.map((k) => Math.min(result.error[k], result.total[k])), color: ink("ink"), thickness: 1, width: 3 };
  const ticks = { tickvals: y, ticktext: ranked.map((k) => `${plain(names[k], 24)} `), autorange: "reversed", showgrid: false, zeroline: false };
  return target.draw([bars("total", "total", "faint", { width: 0.8, error_x: whiskers }), bars("first", "first-order", "blue", { width: 0.4 })], {
    key: result.name, barmode: "overlay", height: 110 + 22 * y.length, margin: { l: 10, r: 14, t: 30, b: 10 },
    xaxis: axis("Share of the variance", { rangemode: "tozero" }), yaxis: axis("", ticks),
  });
}

function screenSection({ redraw }) {
  const [index, which] = ["Show", "Result"].map((label) => menu(label, redraw)), bars = chart("Indices of one result");
  const [pins, heat, note, models, cutBars] = [h("div"), h("div", { className: "scroll taller" }), quiet(), h("div", { className: "scroll taller" }), quiet()];
  const predicts = quiet("A model predicts that share of its result's variance, for runs that it has not seen.");
  index.offer(INDICES);
  return {
    element: h("div", null,
      card("Which variables matter", pins, h("div", { className: "bar" }, index.element), heat, note),
      h("div", { className: "split even" }, card("One result", h("div", { className: "bar" }, which.element), bars.element, cutBars), card("The models", models, predicts))),
    tiles(screen) {
      const withheld = screen.results.filter((result) => !result.total).length, known = screen.results.length - withheld;
      return [
        tile("Results with indices", `${known} of ${screen.results.length}`, withheld ? `${withheld} withheld` : "none withheld", withheld ? "warn" : ""),
        tile("Could be pinned", screen.pinnable.length ? `${screen.pinnable.length} of ${screen.variables.length}` : "None", screen.pinnable.length ? "marked in the map" : "as far as the runs show"),
      ];
    },
    update(view, screen) {
      const names = screen.variables.map((name) => elementTitle(view, name)), isCut = names.length > MOST_SCREENED || screen.results.length > MOST_RESULTS;
      const pinnable = screen.pinnable.map((name) => elementTitle(view, name));
      fill(pins, pinnable.length > 0 && h("p", null, h("strong", null, "Could be pinned: "), `${someOf(pinnable, 12)}. ${pinnable.length > 1 ? "They hardly matter" : "It hardly matters"} to any objective or constraint.`));
      fill(heat, screen.results.length ? heatTable(screen, names, index.value) : empty(NO_NUMBERS));
      fill(note, MEANINGS[index.value], " These are estimates, from a model of each result.",
        heat.querySelector(".doubtful") && ` Those in italics may be off by ${DOUBTFUL} or more.`,
        isCut && ` The map has room for ${MOST_SCREENED} variables and ${MOST_RESULTS} results; --json gives all.`);
      fill(models, modelsTable(screen, names));
      which.offer(screen.results.map((result, k) => [k, result.name]));
      const result = screen.results[which.value];
      const leftOut = result?.total && names.length - rankedBy(result).length;
      fill(cutBars, result?.total && "These are estimates, and the true total should be within the whiskers.", leftOut > 0 && ` The ${leftOut} smallest are left out.`);
      return result?.total ? drawIndices(bars, result, names) : bars.say(result ? `Withheld: ${result.withheld}.` : NO_NUMBERS);
    },
  };
}
