// What looser limits would gain, and the near miss. The words are those of the terminal (`asktell.cli`).

const SIDES = { low: "lower", high: "upper" };

// Changes go as shares of the value, unless that is near zero.
const goesByShare = (largest, value) => largest < 0.2 * Math.abs(value);

function gainWords({ value, error, of_percent: gain, direction }, objective) {
  if (!value) return "nothing, since other limits hold the design";
  const looser = gain && (goesByShare(gain, objective) ? `${numeral((100 * gain) / Math.abs(objective), 2)}\u00a0%` : numeral(gain, 2));
  return `${numeral(value, 3)} ± ${numeral(error ?? 0, 1)} for each unit${direction && ` as the right side ${direction}`}${looser ? `; 1\u00a0% looser gains ${looser}` : ""}`;
}

// The most to be gained comes first.
function pricesOf(view) {
  const { limits, bounds, trial_id: id } = view.explanation, [name, objective] = view.best.values[0];
  const boundName = (its) => `the bound ${its.name}${its.label ? ` (${its.label})` : ""} ${its.side === "high" ? "<=" : ">="} ${numeral(its.value)}`;
  const all = [...limits, ...bounds.map((its) => ({ ...its, name: boundName(its) }))];
  const weight = ({ price, size }) => price.of_percent || 0.01 * (size ?? 0) * price.value;
  const priced = all.filter(({ price }) => price.value != null).sort((a, b) => weight(b) - weight(a));
  const withheld = [...Map.groupBy(all.filter(({ price }) => price.value == null && price.withheld), ({ price }) => price.withheld)];
  if (!priced.length && withheld.length < 2) return withheld.map(([reason]) => quiet(`No prices: ${reason}.`));
  const rows = [
    ...priced.map((its) => [its.name, gainWords(its.price, objective)]),
    ...withheld.map(([reason, some]) => [someOf(some.map((its) => its.name), 2), `no price: ${reason}`]),
  ];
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
