// The table of trials.

const PAGE = 50;
const SHOWN = Object.fromEntries([
  ...["front", "tried"].map((key) => [key, { left: key, sign: "in", right: [1] }]),
  ...VERDICTS.map((word, k) => [word, { left: "state", sign: "in", right: [k] }]),
]);

// What the address asks of the table. Throws `FilterError`.
function selectionOf(view) {
  const choices = address.choices, { alternatives, guesses } = parseFilter(view, choices.get("filter") ?? "");
  const shown = Object.hasOwn(SHOWN, choices.get("show")) ? [SHOWN[choices.get("show")]] : [];
  const keys = alternatives.flat().flatMap(({ left, sign, right }) => (sign in MIRRORED ? [left, String(right)] : []));
  const elements = [...new Set([...chosenElements(), ...keys.filter((key) => key.startsWith("element:")).map((key) => key.slice("element:".length))])];
  const [, minus, key] = /^(-?)(.*)$/s.exec(choices.get("sort") ?? "");
  const sortable = ["trial", "state", "took", "worker", ...view.columns.filter((its) => its.kind !== "element").map((its) => its.key), ...elements.map((name) => `element:${name}`)];
  const order = sortable.includes(key) ? { sort: key, descending: Boolean(minus) } : { sort: "trial", descending: true };
  return { selection: { filter: alternatives.map((tests) => [...shown, ...tests]), elements, ...order }, guesses };
}

function trialsTable(view, rows, heading, openTrial) {
  // The elements that were asked for come first, since the table may be very wide.
  const columns = [...columnsOf(view, rows).entries()].sort(([, a], [, b]) => (b.kind === "element") - (a.kind === "element"));
  const withReasons = rows.id.some((id) => rows.reasons[id]);
  const headings = [["trial", "trial"], ["state", "state"], ...columns.map(([, column]) => [column.key, column.title]), ["took", "took"], ["worker", "worker"]].map(heading);
  if (withReasons) headings.splice(2, 0, "reason");
  return table(headings, rows.id.map((id, k) => [
    trialLink(id, openTrial), [badge(VERDICTS[rows.verdict[k]]), rows.front[k] > 0 && [" ", badge(view.objectives.length > 1 ? "front" : "best", "blue")], rows.tried[k] > 0 && [" ", badge("tried")]],
    ...(withReasons ? [rows.reasons[id] && h("div", { className: "reason", title: rows.reasons[id] }, rows.reasons[id])] : []),
    ...columns.map(([c, column]) => cellText(column, rows.cells[c][k])), duration(rows.took[k]), rows.workers[rows.worker[k]],
  ]), "clips");
}

function trialsTab({ redraw, refresh, openTrial, source, name }) {
  const shortfall = h("div");
  let page = 0, latest = 0, selection, applied;
  const choose = (changes) => (address.change(changes), (page = 0), redraw());
  const show = menu("Show", () => choose({ show: show.value })), elements = elementChooser(refresh);
  const query = h("input", { type: "search", size: 36, maxLength: 500, placeholder: "3 < mass < 5 and state = feasible", "aria-label": "Filter", onchange: () => choose({ filter: query.value }) });
  const [body, place, note] = [h("div", { className: "scroll" }), h("span", { className: "quiet", role: "status" }), h("div")];
  const [back, on] = [["Previous", -1], ["Next", 1]].map(([label, step]) => button(label, () => ((page += step), redraw())));
  const download = button("Download CSV", () => source.csv(name, selection).then((blob) => save(blob, `${name}.csv`), complain));

  function heading([key, title]) {
    const order = selection.sort === key ? (selection.descending ? "descending" : "ascending") : null;
    const sort = () => choose({ sort: order === "ascending" ? `-${key}` : key });
    return h("th", { "aria-sort": order }, button([cut(title, 40), order && (selection.descending ? " ▼" : " ▲")], sort, { title }));
  }

  function showNone(words) {
    back.disabled = on.disabled = download.disabled = true;
    [place, note].forEach((one) => fill(one));
    fill(download, "Download CSV");
    fill(body, empty(words));
  }

  async function showPage(view) {
    const turn = ++latest, asked = selectionOf(view), found = await source.page(name, { ...asked.selection, page });
    if (turn !== latest) return;
    const guessed = asked.guesses.map((words) => `“${cut(words, 40)}”`).join(" or ");
    if (!found.total && guessed) notUnderstood(`${guessed} is no comparison, such as mass < 3, and no trial was found by its worker or reason`);
    if (!found.total) return showNone(view.trials ? "No trial matches." : "There are no trials yet.");
    [selection, page] = [asked.selection, found.page];
    [back.disabled, on.disabled, download.disabled] = [!page, (page + 1) * PAGE >= found.total, false];
    fill(place, `${count(page * PAGE + 1)} to ${count(page * PAGE + found.rows.id.length)} of ${count(found.total)}`);
    fill(download, "Download CSV", selection.filter[0].length > 0 && ` of ${found.total > 1 ? `these ${count(found.total)}` : "this one"}`);
    fill(note, guessed && quiet(`Looked for ${guessed} in workers' names and in reasons.`));
    fill(body, trialsTable(view, found.rows, heading, openTrial));
  }

  return {
    element: card(null, h("div", { className: "bar" }, show.element, query, h("span", { className: "grow" }), place, back, on, download), elements.element, shortfall, note, body),
    update(view) {
      const filter = address.choices.get("filter") ?? "";
      if (filter !== applied) query.value = applied = filter; // a refresh leaves alone what is being typed
      show.offer([["", "all"], ...(view.analysis ? VERDICTS.slice(0, HINT) : Object.keys(SHOWN)).map((key) => [key, key === "front" && view.objectives.length < 2 ? "best" : key])]);
      show.choose(address.choices.get("show") ?? "");
      elements.update(view);
      fill(shortfall, !source.call && shortfallOf(view));
      return showPage(view).catch((error) => {
        if (!(error instanceof FilterError || error.status === 400)) throw error;
        showNone(h("span", { className: "bad", role: "alert" }, error.message));
      });
    },
  };
}

// What a report lacks, if anything.
function shortfallOf(view) {
  const [held, whole] = [view.rows.id.length, Object.keys(view.details).length];
  return whole < view.trials && h("p", { className: "banner" },
    `This report has room for ${count(whole)} of the ${count(view.trials)} trials in full, and its download has only those. `,
    held > whole && `The table has ${count(held - whole)} more, without their vectors. `, h("code", null, "asktell export"), " has them all.");
}
