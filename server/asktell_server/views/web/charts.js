// What all charts share. Plotly reads some markup in its labels, so users' text goes through `plain`.

const library = window.Plotly ?? new Promise((resolve) => document.querySelector("#library").addEventListener("load", resolve));
const ink = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const plain = (text, most = 60) =>
  cut(String(text), most).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("$", "&#36;");
const LOOKS = { [FEASIBLE]: ["circle", "blue"], [INFEASIBLE]: ["triangle-up-open", "warn"], [FAILED]: ["x", "bad"], [HINT]: ["square-open", "quiet"] };

function axis(title, more) {
  const lines = { gridcolor: ink("line"), zerolinecolor: ink("faint"), automargin: true, exponentformat: "e", minorloglabels: "complete" };
  return { title: { text: plain(title), standoff: 8 }, ...lines, ...more };
}

function axisOf(column, more) {
  const labels = column.labels.slice(0, 50);
  const ticks = labels.length ? { tickvals: [...labels.keys()], ticktext: labels.map((x) => plain(x, 24)), zeroline: false } : {};
  return axis(column.title, { ...(column.log ? logScale(column.bounds) : { type: "linear" }), ...ticks, ...more });
}

const logScale = ([low, high]) => ({ type: "log", dtick: high > 10 * low && high < 1e3 * low ? "D2" : undefined });

// Logarithmic if the values that matter span decades.
function scaleFor(values, telling = values) {
  const [low, high] = extent(telling), ends = extent(values);
  return ends[0] > 0 && high > 50 * low ? logScale(ends) : { type: "linear" };
}

// At the ends of a front, an objective is often zero but for rounding.
function scaleOfResults(view, values) {
  const feasible = values.filter((_, place) => view.rows.verdict[place] === FEASIBLE), [low, high] = extent(values);
  return view.objectives.length > 1 && high > 1e9 * low ? { type: "linear" } : scaleFor(values, feasible.length ? feasible : values);
}

const extent = (values) => values.reduce(([low, high], x) => (x == null ? [low, high] : [Math.min(low, x), Math.max(high, x)]), [Infinity, -Infinity]);
const pick = (values, places) => places.map((place) => values[place]);
const where = (values, test) => [...values.keys()].filter((place) => test(values[place], place));

function dots(view, places, x, y, name, [symbol, colour], more) {
  const size = view.rows.id.length > 600 ? 4.5 : 7;
  return {
    type: "scatter", mode: "markers", name, x: pick(x, places), y: pick(y, places), customdata: pick(view.rows.id, places),
    marker: { symbol, size, color: ink(colour), opacity: 0.75, ...more?.marker },
    hovertemplate: "trial %{customdata}: %{x}, %{y}<extra></extra>", yaxis: more?.yaxis,
  };
}

const dotsByVerdict = (view, x, y) =>
  [HINT, INFEASIBLE, FEASIBLE].map((verdict) => dots(view, where(view.rows.verdict, (its) => its === verdict), x, y, VERDICTS[verdict], LOOKS[verdict]));

function ring(view, x, y) {
  const marker = { size: 15, opacity: 1, line: { width: 2 } };
  return dots(view, where(view.rows.id, (id) => id === view.best?.id), x, y, "best", ["circle-open", "ink"], { marker });
}

const purge = (element) => element.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));

// A chart that keeps its zoom for as long as its `key` stays. A click on a trial opens it.
function chart(label, onTrial) {
  const plot = h("div", { role: "img", "aria-label": label }), message = empty();
  const element = h("div", { className: "scroll" }, plot, message);
  let listening = false;
  return {
    element,
    say(...words) {
      [plot.hidden, message.hidden] = [true, false];
      fill(message, words);
    },
    async draw(traces, { key = label, least = 0, ...layout }) {
      [plot.hidden, message.hidden] = [false, true];
      plot.style.minHeight = `${layout.height ?? 360}px`;
      await library;
      const common = {
        width: Math.max(element.clientWidth, least), height: 360, uirevision: key, hovermode: "closest", showlegend: true,
        paper_bgcolor: ink("card"), plot_bgcolor: ink("card"), font: { color: ink("ink"), family: "system-ui, sans-serif" },
        // A finger scrolls the page, unless a tool has been chosen from the chart's own bar.
        dragmode: matchMedia("(any-pointer: coarse)").matches ? false : "zoom",
        // With room for the usual labels, it need not be laid out twice.
        margin: { l: 72, r: 20, t: 44, b: 56 }, legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" },
      };
      const config = { displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d", "toImage"]] };
      await Plotly.react(plot, traces.filter((trace) => trace.x.length), { ...common, ...layout }, config);
      if (onTrial && !listening) plot.on("plotly_click", ({ points }) => points[0].customdata && onTrial(points[0].customdata));
      listening = true;
    },
  };
}

// Lines through an axis for each column. The trials come in groups, each with a look of its own.
function parallel(target, view, columns, groups) {
  const shown = groups.flatMap((group) => group.rows), annotations = [];
  const places = columns.filter((place) => shown.some((row) => view.rows.cells[place][row] != null));
  const heights = places.map((place, x) => {
    const column = view.columns[place], cells = view.rows.cells[place];
    const [low, high] = column.labels.length ? [0, column.labels.length - 1] : column.bounds ?? extent(pick(cells, shown));
    const scaled = column.log || (!column.bounds && scaleOfResults(view, cells).type === "log") ? Math.log : Number;
    const height = (value) => (value == null ? null : high > low ? (scaled(value) - scaled(low)) / (scaled(high) - scaled(low)) : 0.5);
    const marks = column.labels.length && column.labels.length <= 8 ? [...column.labels.keys()] : [low, high];
    for (const value of marks) {
      const text = column.labels.length ? plain(column.labels[value], 14) : numeral(value, 3);
      const yshift = value === low ? -11 : value === high ? 11 : 0;
      annotations.push({ x, y: height(value), yshift, text, showarrow: false, bgcolor: ink("card"), font: { size: 11 } });
    }
    return height;
  });
  const traces = groups.map(({ rows, name, line, opacity = 1 }) => ({
    type: "scatter", mode: "lines", name, line, opacity: opacity ** Math.min(1, rows.length / 200), hovertemplate: "trial %{customdata}<extra></extra>",
    x: rows.flatMap(() => [...places.keys(), null]),
    y: rows.flatMap((row) => [...places.map((place, x) => heights[x](view.rows.cells[place][row])), null]),
    customdata: rows.flatMap((row) => Array(places.length + 1).fill(view.rows.id[row])),
  }));
  const ticks = { tickvals: [...places.keys()], ticktext: places.map((place) => plain(view.columns[place].title, 22)) };
  return target.draw(traces, {
    annotations, height: 420, least: 56 * places.length,
    xaxis: axis("", { ...ticks, range: [-0.4, places.length - 0.6], gridcolor: ink("quiet"), zeroline: false }),
    yaxis: axis("Place in each range", { range: [-0.08, 1.08], showticklabels: false, showgrid: false, zeroline: false }),
  });
}
