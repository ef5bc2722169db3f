// The front, as a chart and as a list.

const MOST_LISTED = 200, MOST_LISTED_VARIABLES = 12;

function drawFront(target, view, front, across, up) {
  const [x, y] = [across, up].map((k) => view.rows.cells[k]);
  const others = dotsByVerdict(view, x, y).map((trace) => ({ ...trace, marker: { ...trace.marker, color: ink("faint") } }));
  const axes = [across, up].map((k) => {
    const [low, high] = extent(pick(view.rows.cells[k], front)), room = 0.2 * (high - low);
    return axis(aimOf(view.objectives[k]), room ? { range: [low - room, high + room] } : {});
  });
  const marked = dots(view, front, x, y, "front", ["diamond", "blue"], { marker: { size: front.length > 300 ? 5 : 9, opacity: 1 } });
  return target.draw([...others, marked], { key: `${across} ${up}`, xaxis: axes[0], yaxis: axes[1] });
}

// The best in the first objective comes first.
function frontList(view, front, openTrial) {
  const { id, cells } = view.rows, sign = view.objectives[0].maximize ? -1 : 1;
  const columns = [...view.objectives.keys(), ...where(view.columns, (column) => column.kind === "variable").slice(0, MOST_LISTED_VARIABLES)];
  const rows = front.toSorted((a, b) => sign * (cells[0][a] - cells[0][b])).slice(0, MOST_LISTED);
  const lines = rows.map((row) => [trialLink(id[row], openTrial), ...columns.map((k) => cellText(view.columns[k], cells[k][row]))]);
  const all = address.with({ show: "front", filter: null, trial: null }, tabPath(view.name, "trials"));
  return [
    h("div", { className: "scroll tall" }, table(["trial", ...columns.map((k) => cut(view.columns[k].title, 40))], lines, "clips")),
    quiet(rows.length < view.front_size && `These are ${count(rows.length)} of ${count(view.front_size)}. `, h("a", { href: all }, "Sort, filter or download the front")),
  ];
}

function frontCard({ redraw, openTrial }) {
  const [across, up] = ["Across", "Up"].map((label) => menu(label, redraw)), list = h("div", { role: "region", "aria-label": "Designs on the front" });
  const [plane, lines] = ["The front", "The front on parallel axes"].map((label) => chart(label, openTrial));
  const menus = h("div", { className: "bar" }, across.element, up.element), element = card("The front", menus, plane.element, lines.element, list);
  return {
    element,
    async update(view) {
      const entries = view.objectives.map((aim, k) => [k, aim.name]), front = where(view.rows.front, Boolean);
      element.hidden = entries.length < 2 || !view.best?.feasible;
      if (element.hidden) return;
      [across, up].forEach((one, k) => one.offer(entries, k));
      menus.hidden = lines.element.hidden = entries.length < 3;
      fill(list, frontList(view, front, openTrial));
      await drawFront(plane, view, front, Number(across.value), Number(up.value));
      if (entries.length > 2) await parallel(lines, view, [...entries.keys()], [{ rows: front, name: "front", opacity: 0.5, line: { color: ink("blue"), width: 1 } }]);
    },
  };
}
