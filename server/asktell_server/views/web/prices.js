// What looser limits would gain, and the near miss.

const SIDES = { low: "lower", high: "upper" };

function pricesOf(view) {
  const { prices: rows, prices_withheld: withheld, trial_id: id } = view.explanation, [name] = view.best.values[0];
  if (!rows.length) return withheld ? quiet(`No prices: ${withheld}.`) : null;
  return [
    h("h3", null, `Prices: what ${name} would gain from a looser limit, as estimated${id === view.best.id ? "" : ` at trial ${id}`}`),
    h("div", { className: "scroll tall" }, table(null, rows, "wraps pairs")),
  ];
}

function nearMissOf(view, openTrial) {
  const miss = view.explanation.trial_id === view.best.id && view.explanation.near_miss, [name, best] = view.best.values[0];
  if (!miss) return null;
  const gain = best ? `, which is ${Math.round(100 * Math.abs(miss.value / best - 1))} % better` : "";
  const rows = miss.broken.map((its) => [its.name, `by ${numeral(-its.margin, 3)}${its.where.length ? ` at ${elementWords(its.where, 3, its.where_count)}` : ""}`]);
  return [
    h("h3", null, "Near miss"),
    h("p", null, "Trial ", trialLink(miss.trial_id, openTrial), ` has ${name} ${numeral(miss.value)}${gain}, but it breaks`),
    h("div", { className: "scroll tall" }, table(null, rows, "wraps pairs")),
  ];
}
