// What a yield check has found, on its own page or beside the best design of a study with a reliability.

function meter(value, most, tone) {
  const bar = h("i", { className: tone });
  bar.style.width = `${most > 0 ? 100 * Math.max(0, Math.min(1, value / most)) : 0}%`;
  return h("span", { className: "meter" }, bar);
}

function yieldWords({ passing, method, withheld, failed_runs: failed }) {
  return [
    passing ? h("p", null, h("strong", null, `${capital(passing.words.replace(/^\d/, "about $&"))} of builds meet every constraint.`),
      ` That is an estimate ${method}. Its 95\u00a0% interval is ${passing.interval}.`) : h("p", null, h("strong", null, "There is no estimate: "), `${withheld}.`),
    failed > 0 && h("p", { className: "bad" }, `${counted(failed, "run")} failed, and ${failed > 1 ? "count as failing builds" : "counts as a failing build"}.`),
  ];
}

function failuresTable({ constraints, without_result: lost }) {
  const known = [...constraints, { name: h("em", null, "the run itself fails"), failing: lost, where: [] }].filter((its) => its.failing);
  const most = extent(known.map((its) => its.failing.value))[1];
  const rows = known.map(({ name, failing, too_often: tooOften, where: elements }) => [
    [name, elements.length > 0 && h("span", { className: "quiet" }, ` mostly at ${someOf(elements, 3)}`), tooOften && [" ", badge("too often", "bad")]],
    [failing.words, failing.value > 0 && h("small", null, failing.interval)], meter(failing.value, most, "bad"),
  ]);
  return rows.length > 0 && [
    h("div", { className: "scroll tall" }, Object.assign(table(["constraint", "builds that break it", ""], rows, "first-wraps"), { ariaLabel: "Failures" })),
    quiet("Estimates, each with its 95\u00a0% interval. One build may break several."),
  ];
}

function tighteningOf(view, { passing, tighten, advice }) {
  const scatter = new Map(view.design.scatter), gain = (its) => its.value - passing.value;
  if (!passing || !tighten.length) return quiet(advice);
  const rows = tighten.map((its) => [
    [elementTitle(view, its.name), h("small", null, scatter.get(its.name) ?? scatter.get(partsOfElement(its.name)?.[0]))], its.words, meter(gain(its), 1 - passing.value, "good"),
  ]);
  return [
    h("p", null, h("strong", null, advice)),
    h("div", { className: "scroll tall" }, Object.assign(table(["input", "yield, if halved", ""], rows, "first-wraps"), { ariaLabel: "Tolerances" })),
    quiet("Estimates, for half the spread of one input at a time. A bar is the share of the failures that it would prevent."),
  ];
}

function drawMargin(target, { name, edges, shares, sides, span }) {
  const bars = (title, colour) => {
    const bins = where(sides, (side) => side === title);
    return {
      type: "bar", name: title, x: bins.map((k) => (edges[k] + edges[k + 1]) / 2), y: bins.map((k) => 100 * shares[k]), width: bins.map((k) => edges[k + 1] - edges[k]), marker: { color: ink(colour) },
      hovertext: bins.map((k) => `${numeral(100 * shares[k], 3)} % from ${numeral(edges[k], 4)} to ${numeral(edges[k + 1], 4)}`), hoverinfo: "text",
    };
  };
  const traces = [bars("breaks", "bad"), bars("some of each", "warn"), bars("holds", "blue")];
  return target.draw(traces, panelLayout({
    key: name, height: 210, barmode: "overlay", shapes: [ruleAt(0, "bad", "dash")],
    annotations: [{ x: 0, y: 1, yref: "paper", yanchor: "bottom", text: "limit", showarrow: false, font: { size: 11, color: ink("bad") } }],
    xaxis: axis("Margin", { ...TICKS, range: span, zeroline: false }), yaxis: axis("Builds", { ticksuffix: " %" }),
  }));
}

function yieldSection({ redraw }) {
  const [share, tolerances] = [card(), card()], grid = panels("constraints", redraw);
  const margins = card("Margins", quiet("The room that each constraint has left over the builds, in its own units. Below zero, a build breaks it."), grid.element);
  return {
    element: h("div", null, h("div", { className: "cards" }, share, tolerances), margins),
    tiles: ({ passing, withheld }) => tile("Yield, as estimated", passing?.words ?? "Withheld", passing ? `95\u00a0% interval: ${passing.interval}` : cut(withheld, 90), passing ? "" : "quiet"),
    update(view, found) {
      const drawable = found.constraints.filter((its) => its.shares.length);
      fill(share, h("h2", null, "Yield"), yieldWords(found), failuresTable(found));
      fill(tolerances, h("h2", null, "Which tolerance to tighten first"), tighteningOf(view, found));
      [tolerances.hidden, margins.hidden] = [!found.passing, !drawable.length];
      return grid.show(drawable.map((its) => ({
        title: its.name, note: `mean ${numeral(its.mean, 4)}, deviation ${numeral(its.deviation, 3)}`, draw: (target) => drawMargin(target, its),
      })), found.stamp);
    },
  };
}
