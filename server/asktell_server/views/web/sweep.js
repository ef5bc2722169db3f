// What a sweep has found: curves along one variable or maps over two, for any slice of its grid, and the table.

const MOST_ROWS = 200, MOST_COLUMNS = 40, MOST_STRETCHES = 10, MOST_CHOICES = 1000;

const strideOf = (axes, k) => axes.slice(k + 1).reduce((size, its) => size * its.places.length, 1);

// The designs along one axis, or over two, with each other axis `at` an index.
function sliceOf(axes, across, up, at) {
  const first = at.reduce((sum, index, k) => sum + (k === across || k === up ? 0 : index * strideOf(axes, k)), 0);
  const steps = (k) => (k == null ? [0] : axes[k].places.map((_, index) => index * strideOf(axes, k)));
  const row = steps(across);
  return { along: axes[across], up: axes[up], places: steps(up).flatMap((start) => row.map((step) => first + start + step)) };
}

function slicer(redraw) {
  const [across, up] = ["Across", "Up"].map((label) => menu(label, redraw)), held = new Map(), element = h("span", { className: "chips" }, across.element, up.element);
  return {
    element,
    take(axes) {
      const entries = axes.map((its, k) => [k, its.title]), numeric = where(axes, (its) => !its.labels.length);
      across.offer(entries, numeric[0]);
      const others = entries.filter(([k]) => k !== Number(across.value));
      up.offer([["", "the results, as curves"], ...others], numeric.find((k) => k !== Number(across.value)) ?? others[0]?.[0]);
      const [x, y] = [Number(across.value), up.value === "" ? null : Number(up.value)];
      const at = axes.map((its, k) => {
        if (!held.has(k)) element.append(held.set(k, menu(`At ${cut(its.title, 30)} =`, redraw)).get(k).element);
        const offered = where(its.places, (_, index) => index === its.nearest || index % Math.ceil(its.places.length / MOST_CHOICES) === 0);
        held.get(k).offer(offered.map((index) => [index, valueText(its, index)]), its.nearest);
        held.get(k).element.hidden = k === x || k === y;
        return Number(held.get(k).value);
      });
      return { ...sliceOf(axes, x, y, at), key: [x, y, at] };
    },
  };
}

function stretchWords([low, high], name) {
  const span = low.value === high.value ? `Feasible at ${name} = ${numeral(low.value)}.` : `Feasible for ${name} from ${numeral(low.value)} to ${numeral(high.value)}.`;
  return h("p", null, h("strong", null, span), low.beyond && ` ${low.beyond}`, high.beyond && ` ${high.beyond}`);
}

// Until every design has been run, a gap between two stretches may be only a design that has not.
function stretchesOf(sweep, name) {
  const some = sweep.constrained && sweep.verdicts.every((verdict) => verdict <= FAILED) ? sweep.stretches.slice(0, MOST_STRETCHES) : [];
  return [
    some.map((stretch) => stretchWords(stretch, name)),
    some.length > 0 && sweep.stretches.length > some.length && quiet(`These are the first of ${count(sweep.stretches.length)} stretches.`),
    some.flat().some((end) => end.beyond) && quiet("Where a limit is met between two runs is an estimate, by a straight line."),
  ];
}

function sweepKey(sweep, { along, up, places }) {
  const limited = sweep.quantities.some((quantity) => quantity.limits.length), failed = places.some((place) => sweep.verdicts[place] === FAILED);
  const mapped = [along, up].filter(Boolean), base = mapped.map((its) => `${its.title} = ${its.labels.length ? its.labels[its.base] : numeral(its.base)}`).join(", ");
  return keyOf([
    sweep.constrained && ["band", up ? "the cells of feasible runs" : "feasible"], sweep.constrained && (up ? ["outline", "the same, on the other maps"] : ["open", "a run that breaks a constraint"]),
    limited && (up ? !(along.labels.length || up.labels.length) && ["contour", "a limit, as estimated between runs"] : ["limit", "a limit"]), failed && ["cross", "a failed run"],
    mapped.every((its) => its.base != null) && [up ? "diamond" : "base", `the base design, at ${base}${mapped.every((its) => its.has_base) ? "" : ", off the chart"}`],
  ]);
}

function sweepTable(sweep, axes, { places }, openTrial) {
  const shown = places.length <= MOST_ROWS ? places : Array.from({ length: MOST_ROWS }, (_, k) => places[Math.round((k * (places.length - 1)) / (MOST_ROWS - 1))]);
  const all = sweep.quantities.flatMap((quantity) => quantity.curves.map((curve) => ({ ...quantity, ...curve }))), columns = all.slice(0, MOST_COLUMNS);
  const heading = (its) => h("th", { title: its.name }, cut(its.label ? `${its.name}[${its.label}]` : its.name, 36), h("small", null, its.limit_words));
  const cell = ({ values, low, high }, place) => {
    const value = values[place], breaks = value != null && sweep.verdicts[place] === INFEASIBLE && (value < (low ?? value) || value > (high ?? value));
    return breaks ? h("strong", { className: "bad" }, numeral(value)) : numeral(value);
  };
  const state = (verdict) => badge(verdict === WAITING ? "not run yet" : verdict === FEASIBLE && !sweep.constrained ? "completed" : VERDICTS[verdict]);
  const rows = shown.map((place) => [
    ...axes.map((its, k) => valueText(its, Math.floor(place / strideOf(axes, k)) % its.places.length)),
    sweep.ids[place] > 0 && trialLink(sweep.ids[place], openTrial), state(sweep.verdicts[place]), ...columns.map((column) => cell(column, place)),
  ]);
  const isCut = shown.length < sweep.ids.length || columns.length < all.length;
  return [
    h("div", { className: "scroll taller" }, table([...axes.map((its) => its.title), "trial", "state", ...columns.map(heading)], rows, "clips pinned")),
    isCut && quiet(`This has ${count(shown.length)} of the ${counted(sweep.ids.length, "design")}${columns.length < all.length ? `, and the first ${columns.length} results` : ""}. The tab Trials has them all.`),
  ];
}

function sweepSection({ redraw, openTrial }) {
  const slices = slicer(redraw), which = menu("Element", redraw), grid = panels("results", redraw, openTrial), [said, key, rows] = [h("div"), h("div"), card()];
  const menus = h("div", { className: "bar" }, slices.element, which.element);
  return {
    element: h("div", null, card("Results", said, menus, key, grid.element), rows),
    tiles(sweep) {
      const feasible = where(sweep.verdicts, (verdict) => verdict === FEASIBLE).length;
      return sweep.constrained && tile("Feasible", `${count(feasible)} of ${count(sweep.runs)}`, "designs that have been run", feasible || !sweep.runs ? "" : "bad");
    },
    update(view, sweep) {
      const axes = sweep.axes.map((its) => ({ ...its, title: elementTitle(view, its.name) })), slice = slices.take(axes);
      const labels = [...new Set(sweep.quantities.flatMap(({ curves }) => (curves.length > 1 ? curves.map((curve) => curve.label) : [])))];
      const hasNumbers = sweep.quantities.length > 0 && sweep.verdicts.some((verdict) => verdict <= INFEASIBLE);
      which.offer([["", "the worst"], ...labels.map((label) => [label, label])]);
      [menus.hidden, which.element.hidden] = [axes.length < 2, !slice.up || !labels.length];
      fill(said, hasNumbers ? stretchesOf(sweep, axes[0].title) : empty(NO_NUMBERS));
      fill(key, hasNumbers && sweepKey(sweep, slice));
      fill(rows, h("h2", null, "Table"), sweepTable(sweep, axes, slice, openTrial));
      const items = !hasNumbers ? [] : slice.up ? mapPanels(sweep, slice, which.value || null) : curvePanels(sweep, slice);
      return grid.show(items, [sweep.stamp, slice.key, which.value, items.length]);
    },
  };
}
