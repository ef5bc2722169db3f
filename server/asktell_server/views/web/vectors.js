// Vectors: each against its limits, with all its values, and with single elements as columns of their own.

const MOST_ELEMENTS = 10, MOST_OFFERED = 5000, MOST_CELLS = 2000;

const partsOfElement = (name) => /^(.+)\[(\d{1,9})]$/s.exec(name)?.slice(1);
const chosenElements = () => [...new Set(address.choices.getAll("element").filter(partsOfElement))].slice(-MOST_ELEMENTS);
const vectorIn = (trial, name) => [trial.formulas ?? [], trial.repaired, trial.params, trial.outputs].flat().find(([its]) => its === name)?.[1];
// No element gets a name from a list of another length.
const labelsOf = (view, name, size) => view.vectors.find((its) => its.name === name && its.size === size)?.labels ?? [];
// The first elements of a variable are columns already.
const elementKey = (view, name) => `${view.columns.some((column) => column.key === `variable:${name}`) ? "variable" : "element"}:${name}`;

function elementTitle(view, name) {
  const [vector, index] = partsOfElement(name) ?? [], label = view.vectors.find((its) => its.name === vector)?.labels[index];
  return label ? `${vector}[${label}]` : name;
}

// A column for each of the rows' keys, with the title that it is shown by.
function columnsOf(view, rows) {
  const known = new Map(view.columns.map((column) => [column.key, column]));
  return rows.keys.map((key) => {
    const kind = key.split(":")[0], column = known.get(key) ?? { key, kind, name: key.slice(kind.length + 1), labels: [] };
    return { ...column, title: kind === "margin" ? `margin of ${column.name}` : elementTitle(view, column.name) };
  });
}

// Each vector that a trial's constraints limit, the tightest first, and then its other vector outputs.
function plotsOf(view, trial) {
  const plots = new Map();
  const plotOf = (name) => plots.get(name) ?? plots.set(name, { name, values: vectorIn(trial, name), limits: [], marked: [] }).get(name);
  for (const margin of trial.margins ?? []) {
    const curve = trial.curves.find((its) => its.constraint === margin.constraint);
    if (!curve) continue;
    plotOf(curve.vector).limits.push({ name: margin.name, values: curve.limit });
    plotOf(curve.vector).marked.push(...(margin.where ?? []));
  }
  const abscissas = new Map(view.abscissas), unplotted = new Set([...new Map(trial.params).keys(), ...abscissas.values()]);
  for (const [name, value] of trial.outputs) {
    if (Array.isArray(value) && value.length > 1 && typeof value[0] !== "string" && !unplotted.has(name)) plotOf(name);
  }
  return [...plots.values()].map((plot) => {
    const at = abscissas.get(plot.name), x = at && !plot.limits.length && vectorIn(trial, at);
    return { ...plot, labels: labelsOf(view, plot.name, plot.values.length), ...(x?.length === plot.values.length && { at, x }) };
  });
}

// A fitted output along its abscissa. The curves of several cases follow each other, so the line breaks where that turns back.
function drawCurve(target, { name, values, at, x }) {
  const rises = x.find((its) => its !== x[0]) > x[0];
  const broken = (numbers) => numbers.flatMap((its, k) => ((rises ? x[k] < x[k - 1] : x[k] > x[k - 1]) ? [null, its] : its));
  const curve = { type: "scatter", mode: x.length > 200 ? "lines" : "lines+markers", name: "curve", x: broken(x), y: broken(values), line: { width: 1.5, color: ink("blue") }, marker: { size: 4 }, hoverinfo: "x+y" };
  return target.draw([curve], { key: name, height: 320, showlegend: false, xaxis: axis(cut(at, 34)), yaxis: axis(cut(name, 34)) });
}

function drawVector(target, { name, values, limits, marked, labels }) {
  const all = [...values.keys()], nameOf = (index) => plain(labels[index] ?? `[${index}]`, 24);
  const points = (title, indices, marker) => ({
    type: "scatter", mode: "markers", name: title, x: indices, y: pick(values, indices), marker,
    hovertext: indices.map(nameOf), hovertemplate: "%{hovertext}: %{y}<extra></extra>",
  });
  const elements = { ...points("elements", all, { size: 5, color: ink("blue") }), ...(values.length > 200 && { mode: "lines", line: { width: 1.5, color: ink("blue") } }) };
  const lines = limits.map((limit, k) => ({
    type: "scatter", mode: "lines", name: "limit", legendgroup: "limit", showlegend: !k, hoverinfo: "y", line: { color: ink("bad"), width: 1.5, dash: "dash", shape: "hvh" },
    ...(limit.values.length > 1 ? { x: all, y: limit.values } : { x: [-0.5, values.length - 0.5], y: [limit.values[0], limit.values[0]] }),
  }));
  const those = (test) => marked.filter(test).map((element) => element.index);
  const binding = points("binding", those((its) => its.margin >= 0), { size: 9, symbol: "diamond", color: ink("warn") });
  const broken = points("broken", those((its) => its.margin < 0), { size: 9, symbol: "x", color: ink("bad") });
  // The worst are named first, and none so near another that their names would overlap.
  const width = Math.max(200, target.element.clientWidth - 100), named = [];
  for (const { index } of marked) if (named.every((other) => Math.abs(other - index) * width > 13 * values.length)) named.push(index);
  const annotations = named.map((x) => ({ x, y: values[x], text: nameOf(x), textangle: -90, yanchor: "bottom", yshift: 6, showarrow: false, font: { size: 11 } }));
  const few = values.length * 16 < width, ticks = labels.length && few ? { tickvals: all, ticktext: all.map(nameOf) } : { dtick: values.length < 12 ? 1 : undefined };
  return target.draw([...lines, elements, binding, broken], {
    key: name, height: 320, annotations, yaxis: axis(cut(name, 34)),
    xaxis: axis("Element", { ...ticks, zeroline: false, range: [-0.5 - 0.015 * values.length, 1.015 * values.length - 0.5] }),
  });
}

// A chart of any one of a trial's vectors. It is hidden if there is none.
function vectorChart(label) {
  const which = menu("Vector", () => draw()), plot = chart(label);
  const element = h("div", { className: "vector" }, h("div", { className: "bar" }, which.element), plot.element);
  let plots;
  function draw() {
    const chosen = plots.find((its) => its.name === which.value);
    return (chosen.at ? drawCurve : drawVector)(plot, chosen);
  }
  return {
    element,
    // Returns how to draw it, once it is on the page.
    take(view, trial) {
      plots = trial ? plotsOf(view, trial) : [];
      element.hidden = !plots.length;
      which.offer(plots.map((its) => [its.name, its.name]));
      return plots.length ? draw : null;
    },
  };
}

// Of a broken constraint, only those that break it.
function elementWords(elements, most, total) {
  const broken = elements.filter((its) => its.margin < 0), onlyThose = broken.length > 0 && broken.length < elements.length;
  const texts = (onlyThose ? broken : elements).map((its) => `${its.label ?? `[${its.index}]`}\u00a0=\u00a0${numeral(its.value)}`);
  return someOf(texts, most, onlyThose ? 0 : total);
}

function allValues(values, labels) {
  // A browser takes seconds to lay out tens of thousands of cells, but not as many lines of one text.
  if (values.length > MOST_CELLS) return h("div", { className: "elements" }, values.map((value, k) => `${labels[k] ?? `[${k}]`} ${numeral(value, 17)}`).join("\n"));
  const cell = (value, index) => h("span", null, h("span", { className: "quiet" }, labels[index] ?? `[${index}]`), " ", numeral(value, 17));
  return h("div", { className: "elements" }, values.map(cell));
}

// Adds an element to the columns of the charts and the table, or takes one away.
function elementChooser(onchange) {
  const vector = menu("Element of", () => offer()), index = menu("Element", () => {}, { unlabelled: true }), chosen = h("span", { className: "chips" });
  const change = (names, added) => (address.change({ element: names }), onchange(added));
  function add() {
    const name = `${vector.value}[${index.value}]`, key = elementKey(view, name);
    change(key.startsWith("element") ? [...chosenElements().filter((its) => its !== name), name].slice(-MOST_ELEMENTS) : chosenElements(), key);
  }
  const element = h("div", { className: "bar" }, vector.element, index.element, button("Add", add), chosen);
  let view;
  function offer() {
    const { name, size, labels } = view.vectors.find((its) => its.name === vector.value);
    const marked = (view.best && plotsOf(view, view.best).find((plot) => plot.name === name)?.marked) ?? [];
    const states = new Map(marked.map((its) => [its.index, its.margin < 0 ? " (broken)" : " (binding)"]));
    const indices = new Set([...states.keys(), ...Array(Math.min(size, MOST_OFFERED)).keys()]);
    index.offer([...indices].map((k) => [k, `${labels[k] ?? `[${k}]`}${states.get(k) ?? ""}`]), undefined, name);
  }
  return {
    element,
    update(latest) {
      view = latest;
      const vectors = view.vectors.filter(({ name, size }) => elementKey(view, `${name}[${size - 1}]`).startsWith("element"));
      element.hidden = !vectors.length;
      if (element.hidden) return;
      vector.offer(vectors.map((its) => [its.name, its.name]));
      offer();
      const remove = (name) => () => change(chosenElements().filter((its) => its !== name));
      fill(chosen, chosenElements().map((name) => button(`${cut(elementTitle(view, name), 40)} ×`, remove(name), { "aria-label": `Remove ${elementTitle(view, name)}` })));
    },
  };
}
