// The table of trials, and one trial in full.

const PAGE = 50;

function showTrial(id, trial) {
  if (!trial) return openDialog(`Trial ${id}`, quiet("This report has no room for all of this trial."));
  const state = trial.state === "completed" ? (trial.feasible ? "feasible" : "infeasible") : trial.state;
  const facts = [["worker", trial.worker], ["started", clock(trial.started)], ["ended", clock(trial.ended)], ["imported", trial.imported && "yes"]];
  return openDialog(
    `Trial ${id}`, badge(state), trial.reason && h("p", { className: "banner" }, trial.reason),
    named("Objectives", trial.values, 17), marginsOf(trial), named("Variables", trial.params, 17),
    named("As repaired", trial.repaired, 17), named("Outputs", trial.outputs, 17), named("Run", facts.filter(([, fact]) => fact)),
  );
}

// What the server does for a live page, for the trials that a report holds.
function pageIn(view, { sort, descending, verdict, query, page }) {
  const rows = view.rows, words = query.trim(), match = /^(.+?)\s*(<=|>=|!=|==|<|>|=)\s*([^<>=]+)$/.exec(words);
  const column = match ? view.columns.findIndex((its) => its.name === match[1]) : -1;
  let fits = (k) => `${rows.workers[rows.worker[k]]}\n${rows.reasons[rows.id[k]] ?? ""}`.toLowerCase().includes(words.toLowerCase());
  if (column >= 0 || match?.[1] === "trial") {
    const cells = rows.cells[column] ?? rows.id, labels = view.columns[column]?.labels.map(String) ?? [];
    const value = labels.length ? labels.indexOf(match[3]) : Number(match[3]);
    if (Number.isNaN(value) || (labels.length && value < 0)) throw new Error(`${match[1]} is never '${match[3]}'`);
    const signs = { "<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1], "!=": [-1, 1] }[match[2]] ?? [0];
    fits = (k) => cells[k] != null && signs.includes(Math.sign(cells[k] - value));
  }
  const names = rows.workers.toSorted();
  const keys = rows.cells[sort] ?? { id: rows.id, verdict: rows.verdict, worker: rows.worker.map((k) => names.indexOf(rows.workers[k])) }[sort] ??
    rows.ended.map((end, k) => (end && rows.started[k] ? end - rows.started[k] : null));
  const found = where(rows.id, (_, k) => (!verdict || VERDICTS[rows.verdict[k]] === verdict) && fits(k));
  found.sort((a, b) => (keys[a] == null) - (keys[b] == null) || (descending ? -1 : 1) * (keys[a] - keys[b]));
  const last = Math.max(0, Math.min(page, Math.ceil(found.length / PAGE) - 1)), shown = found.slice(last * PAGE, (last + 1) * PAGE);
  const some = Object.fromEntries(["id", "verdict", "worker", "started", "ended"].map((key) => [key, pick(rows[key], shown)]));
  return { total: found.length, page: last, rows: { ...rows, ...some, cells: rows.cells.map((cells) => pick(cells, shown)) } };
}

// A spreadsheet would run a text that looks like a formula.
function csvIn(view) {
  const cell = (value) => (typeof value === "string" ? `"${value.replace(/^[=+\-@\t\r']/, "'$&").replaceAll('"', '""')}"` : value ?? "");
  const { id, verdict, cells, workers, worker, reasons } = view.rows;
  const lines = id.map((trial, k) => {
    const details = view.details[trial] ?? {}, exact = new Map(["outputs", "values", "params", "repaired"].flatMap((key) => details[key] ?? []));
    const exactly = (name, [, vector, place] = /^(\w+)\[(\d+)]$/.exec(name) ?? []) => exact.get(name) ?? exact.get(vector)?.[place];
    const values = view.columns.map((column, c) => (column.kind === "margin" ? cells[c][k] : exactly(column.name) ?? column.labels[cells[c][k]] ?? cells[c][k]));
    return [trial, verdict[k] < FAILED ? "completed" : VERDICTS[verdict[k]], verdict[k] === FEASIBLE, ...values, details.reason ?? reasons[trial], workers[worker[k]]];
  });
  const headings = ["id", "state", "feasible", ...view.columns.map(titleOf), "reason", "worker"];
  return new Blob(["\ufeff", ...[headings, ...lines].map((line) => `${line.map(cell).join(",")}\r\n`)], { type: "text/csv" });
}

function trialsTab({ redraw, openTrial, source, name }) {
  const asked = { sort: "id", descending: true, page: 0 }, from = (page) => () => redraw((asked.page = page(asked.page)));
  const verdict = menu("Show", from(() => 0)), body = h("div", { className: "scroll" }), place = h("span", { className: "quiet", role: "status" });
  const query = h("input", { type: "search", size: 32, placeholder: "mass < 3, a worker or a reason", "aria-label": "Filter", onchange: from(() => 0) });
  const [back, on] = [button("Previous", from((page) => page - 1)), button("Next", from((page) => page + 1))];
  const download = button("Download CSV", () => source.csv(name).then((blob) => save(blob, `${name}.csv`), complain));
  verdict.offer([["", "all"], ...VERDICTS.map((word) => [word, word])]);
  let latest = 0;

  function heading([key, title]) {
    const order = asked.sort === key ? (asked.descending ? "descending" : "ascending") : null;
    const sort = () => redraw(Object.assign(asked, { descending: asked.sort === key && !asked.descending, sort: key, page: 0 }));
    return h("th", { "aria-sort": order }, button([cut(title, 40), order && (asked.descending ? " ▼" : " ▲")], sort, { title }));
  }

  return {
    element: card(null, h("div", { className: "bar" }, verdict.element, query, h("span", { className: "grow" }), place, back, on, download), body),
    async update(view) {
      const turn = ++latest;
      const found = await source.page(name, { ...asked, verdict: verdict.value, query: query.value }).catch((error) => error);
      if (turn !== latest) return;
      if (found instanceof Error) return void fill(body, empty(found.message));
      const { rows, total, page } = found, columns = view.columns.slice(0, rows.cells.length);
      [asked.page, back.disabled, on.disabled] = [page, !page, (page + 1) * PAGE >= total];
      fill(place, total ? `${count(page * PAGE + 1)} to ${count(page * PAGE + rows.id.length)} of ${count(total)}` : "");
      const withReasons = rows.verdict.includes(FAILED);
      const headings = [["id", "trial"], ["verdict", "state"], ...columns.map((column, k) => [String(k), titleOf(column)]), ["seconds", "took"], ["worker", "worker"]].map(heading);
      if (withReasons) headings.splice(2, 0, "reason");
      const lines = rows.id.map((id, k) => [
        button(String(id), () => openTrial(id), { className: "link", "aria-label": `Open trial ${id}` }), badge(VERDICTS[rows.verdict[k]]),
        ...(withReasons ? [rows.reasons[id]] : []), ...columns.map((column, c) => cellText(column, rows.cells[c][k])),
        rows.ended[k] && rows.started[k] ? duration(rows.ended[k] - rows.started[k]) : "", rows.workers[rows.worker[k]],
      ]);
      fill(body, total ? table(headings, lines, "clips") : empty(view.trials ? "No trial matches." : "There are no trials yet."));
    },
  };
}
