// One study: its heading, what can be done to it, and its tabs.

function setupTab() {
  const [terms, measures] = [card(), card()], charts = new Map();
  return {
    element: h("div", { className: "split even" }, terms, measures),
    async update(view) {
      const facts = [["budget", count(view.budget)], ["seed", String(view.seed)], ...(view.revision ? [["revision", String(view.revision)]] : []), ...(view.chosen ? [["auto chose", view.chosen]] : []), ["asktell", view.version]];
      fill(terms, h("h2", null, "Definition"), table(null, [...view.definition, ...facts], "wraps"));
      const groups = Map.groupBy(view.diagnostics, (series) => series.name.split(".")[0]);
      measures.hidden = Boolean(view.analysis);
      if (!groups.size) return void fill(measures, h("h2", null, "Diagnostics"), empty("This algorithm has reported nothing of its own state."));
      if (!charts.size) fill(measures, h("h2", null, "Diagnostics"));
      for (const [name, group] of groups) {
        if (!charts.has(name)) measures.append(charts.set(name, chart(name)).get(name).element);
        const traces = group.map(({ name: own, points }, k) => ({
          type: "scatter", mode: "lines", name: plain(own), x: points.map(([x]) => x), y: points.map(([, y]) => y),
          line: { color: ink(["blue", "warn", "good", "bad", "quiet"][k % 5]), dash: ["solid", "dash", "dot", "dashdot"][k % 4] },
        }));
        const yaxis = axis(name, scaleFor(traces.flatMap((trace) => trace.y)));
        await charts.get(name).draw(traces, { height: 240, showlegend: group.length > 1, xaxis: axis("Trial"), yaxis });
      }
    },
  };
}

const TABS = { overview: overviewTab, variables: variablesTab, trials: trialsTab, workers: workersTab, setup: setupTab };

function actions(view, source, refresh, tryBest) {
  const call = (method, more) => source.call(method, { study: view.name, ...more });
  const act = (method, more) => call(method, more).then(refresh, complain);
  // As `asktell retry` does, it ends only a pause that failures caused.
  async function retry() {
    await call("RetryTrials", { all: true });
    if ((await call("GetStudy")).study.stop_reason === "STOP_REASON_FAILURES") await call("ResumeStudy");
  }
  function extend() {
    const total = h("input", { type: "number", min: view.budget + 1, step: 1, required: true, value: view.budget + Math.ceil(view.budget / 2) });
    const confirm = () => total.reportValidity() && (dialog.close(), act("ExtendStudy", { budget: Number(total.value) }));
    total.onkeydown = (event) => event.key === "Enter" && (event.preventDefault(), confirm());
    const dialog = openDialog("Extend the budget", h("div", { className: "bar" }, h("label", null, "Trials in all ", total), button("Extend", confirm)));
  }
  // A sweep is its grid, and a yield check that ends by itself has budget to spare.
  const isFixed = view.analysis?.kind === "sweep" || view.analysis?.until_sure;
  return [
    view.state === "running" && button("Pause", () => act("PauseStudy")),
    view.state === "paused" && button("Resume", () => act("ResumeStudy")),
    !view.analysis && button("Try a design…", tryBest),
    !isFixed && button("Extend…", extend, { title: `The budget is ${view.budget}` }),
    view.failed > 0 && button("Retry failed", () => retry().then(refresh, complain)),
  ];
}

const tabPath = (name, tab) => `#/study/${encodeURIComponent(name)}/${tab}`;
const stateBadge = (study) => badge(study.state === "running" && study.unattended ? "waiting for a worker" : study.state);

function thinningOf(view, isLive) {
  const several = view.objectives.length > 1;
  const kept = view.leaders_thinned ? `some of the best so far${several ? " and of the front" : ""}` : `every best so far${several ? ", the whole front" : ""}`;
  if (view.analysis) {
    return view.rows.id.length < view.trials &&
      `The findings are from all runs. ${isLive ? "The other charts show" : "The other tabs have"} ${count(view.rows.id.length)} of ${count(view.trials)} trials: the latest, and an even sample of the rest.`;
  }
  return view.rows.id.length < view.trials &&
    `${isLive ? "Charts show" : "This report is thinned to"} ${count(view.rows.id.length)} of ${count(view.trials)} trials: ${kept}, the latest, and an even sample of the rest.`;
}

function studyPage(source, name, refresh) {
  const [heading, buttons, banner, tabs, body] = [h("h1"), h("span", { className: "bar" }), h("div"), h("nav"), h("div")];
  const [state, note] = [h("span", { className: "grow" }), quiet()], made = new Map();
  buttons.style.margin = 0;
  let view, current, opened = null, latest = 0, explaining = false, finding = false;
  let shownState = null; // of the trial in the dialog, for as long as that is what the dialog shows

  function redraw() {
    const link = (key) => h("a", { href: address.with({ trial: null }, tabPath(name, key)), "aria-current": key === current ? "page" : null }, capital(key));
    fill(tabs, Object.keys(TABS).map(link));
    return view && made.get(current).update(view);
  }

  // It may take a second, so the page is drawn without it first.
  async function explain() {
    if (explaining || !body.isConnected || !source.explanation || !view.best || !made.get(current).needsExplanation) return;
    explaining = true;
    const explanation = await source.explanation(name).catch(() => view.explanation); // the next refresh says what is wrong
    explaining = false;
    if (JSON.stringify(explanation) === JSON.stringify(view.explanation)) return;
    view.explanation = explanation;
    if (body.isConnected) await redraw();
  }

  // So may the findings. The server sends them only if they are not those that the page has.
  async function find() {
    if (finding || !body.isConnected || !source.findings || !(view.analysis || view.reliability || view.is_fit) || !made.get(current).needsFindings) return;
    finding = true;
    const uid = view.uid, findings = await source.findings(name, view.findings?.stamp ?? "").catch(() => null);
    finding = false;
    if (!findings || uid !== view.uid) return;
    view.findings = findings;
    if (body.isConnected) await redraw();
  }

  // The dialog shows the trial that the address names, and follows it until it has ended.
  async function followAddress() {
    const id = address.choices.get("trial");
    if (!view || !body.isConnected || (id === opened && !["waiting", "running"].includes(shownState))) return;
    const isNew = id !== opened;
    opened = id;
    if (isNew) shownState = null;
    if (id === null) return closeDialog();
    const trial = await source.trial(name, id).catch((error) => error);
    if (id !== opened || !(isNew || (shownState && trial.state && trial.state !== shownState))) return;
    shownState = trial?.state;
    await (trial instanceof Error ? complain(trial) : showTrial(view, id, trial, source.call && !view.analysis && tryFrom));
  }

  function openTrial(id) {
    opened === null ? address.enter({ trial: id }) : address.change({ trial: id });
    return followAddress();
  }

  function tryFrom(trial) {
    shownState = null;
    showTryForm(view, trial, source, (id) => openTrial(id).then(refresh));
  }

  return {
    element: h("div", null, h("div", { className: "bar" }, heading, state, buttons), banner, tabs, body, note),
    redraw,
    dialogClosed() {
      if (opened !== null) address.leave({ trial: null });
      opened = shownState = null;
    },
    show(tab) {
      current = Object.hasOwn(TABS, tab) ? tab : "overview";
      if (!made.has(current)) made.set(current, TABS[current]({ redraw, refresh, openTrial, source, name }));
      if (body.firstChild !== made.get(current).element) body.replaceChildren(made.get(current).element);
      followAddress();
      return redraw();
    },
    async update() {
      const turn = ++latest, found = await source.study(name, chosenElements());
      if (turn !== latest || !body.isConnected) return;
      const { explanation = null, findings = null } = view?.uid === found.uid ? view : {};
      view = { explanation, findings, ...found, columns: columnsOf(found, found.rows) };
      fill(heading, name);
      fill(state, stateBadge(view), view.state === "finished" && h("span", { className: "quiet" }, ` ${view.stop_detail}`));
      fill(buttons, source.call && actions(view, source, refresh, () => tryFrom(view.best)));
      fill(banner, relativesOf(view), view.state === "paused" && h("p", { className: "banner", role: "alert" }, h("strong", null, "Paused: "), view.stop_detail),
        view.search_notes.map((text) => h("p", { className: "banner" }, h("strong", null, "Note: "), text)));
      fill(note, thinningOf(view, source.call));
      await redraw();
      await followAddress();
      explain();
      find();
    },
  };
}
