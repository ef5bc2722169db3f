// Who holds what, what each did when, and why trials failed.

const MOST_LANES = 30, MOST_TRACKS = 8;

// A worker may run several trials at once, so each gets a track within its worker's lane.
function tracksOf(view, lane) {
  const { started, ended } = view.rows, ends = [], track = [];
  for (const k of where(lane, (number, place) => number >= 0 && started[place]).sort((a, b) => started[a] - started[b])) {
    const its = (ends[lane[k]] ??= []), free = its.findIndex((end) => end <= started[k] + 0.002);
    track[k] = free >= 0 ? free : its.length < MOST_TRACKS ? its.length : its.indexOf(Math.min(...its));
    its[track[k]] = ended[k] ?? view.time;
  }
  const width = lane.map((number) => 0.8 / ends[number]?.length);
  return { width, middle: lane.map((number, k) => number - 0.4 + (track[k] + 0.5) * width[k]) };
}

function drawTimeline(target, view) {
  const rows = view.rows;
  const lanes = view.workers.rows.map((row) => row.name).filter((name) => rows.workers.includes(name)).slice(0, MOST_LANES);
  // Trials that were thinned out would look like idle time.
  const unbroken = rows.id.findLastIndex((id, k) => k > 0 && rows.id[k - 1] !== id - 1);
  const lane = rows.worker.map((number, k) => (k >= unbroken || rows.verdict[k] === RUNNING ? lanes.indexOf(rows.workers[number]) : -1));
  if (!lanes.length) return target.say("No worker has taken a trial yet.");
  const { width, middle } = tracksOf(view, lane);
  const kinds = [["completed", COMPLETED, "blue", ""], ["failed", [FAILED], "bad", "x"], ["running", [RUNNING], "warn", "/"]];
  const traces = kinds.map(([name, verdicts, colour, shape]) => {
    const places = where(rows.verdict, (verdict, k) => verdicts.includes(verdict) && lane[k] >= 0 && rows.started[k]);
    return {
      type: "bar", orientation: "h", name, y: pick(middle, places), customdata: pick(rows.id, places), width: places.map((k) => 0.85 * width[k]),
      base: places.map((k) => localTime(rows.started[k])),
      x: places.map((k) => Math.max(1, 1000 * ((rows.ended[k] ?? view.time) - rows.started[k]))),
      marker: { color: `${ink(colour)}70`, pattern: { shape, fillmode: "overlay", fgcolor: ink(colour), size: 6 }, line: { color: ink(colour), width: 1 } },
      hovertemplate: "trial %{customdata}<extra></extra>",
    };
  });
  const ticks = { tickvals: [...lanes.keys()], ticktext: lanes.map((name) => `${plain(name, 22)} `), range: [lanes.length - 0.5, -0.5], zeroline: false };
  return target.draw(traces, { barmode: "overlay", least: 560, height: 150 + 36 * lanes.length, xaxis: axis(unbroken > 0 ? `Time, for the latest ${count(rows.id.length - unbroken)} trials` : "Time", { type: "date" }), yaxis: axis("Worker", ticks) });
}

function workersTab({ openTrial }) {
  const [who, why] = [h("div", { className: "scroll tall" }), h("div", { className: "scroll" })], timeline = chart("Timeline", openTrial);
  const link = (id) => trialLink(id, openTrial);
  return {
    element: h("div", null, card("Workers", who), card("Timeline", timeline.element), card("Failures, by reason", why)),
    async update(view) {
      const ago = (time) => (time == null ? "" : `${duration(Math.round(view.time - time))} ago`);
      const workers = view.workers.rows.map((row) => [
        row.name || "(no name)", [badge(row.state), row.why && ` ${row.why}`],
        [row.holds.map((id) => [link(id), " "]), row.held > row.holds.length && `and ${count(row.held - row.holds.length)} more`],
        ago(row.since), ago(row.heard), count(row.completed), count(row.failed),
      ]);
      const headings = ["worker", "state", "holds", "since", "last heard", "completed", "failed"];
      fill(who, workers.length ? table(headings, workers, "clips") : empty("None has connected. Start one with ", h("code", null, "asktell work STUDY.toml")));
      const failures = view.failures.map((group) => [
        group.reason, count(group.count) + (group.waiting ? `\n${count(group.waiting)} waiting` : ""),
        group.workers.map(([name, n]) => `${name} (${count(n)})`).join("\n"), link(group.latest),
      ]);
      fill(why, failures.length ? table(["reason", "trials", "workers", "latest"], failures, "wraps failures") : empty("No trial has failed."));
      await drawTimeline(timeline, view);
    },
  };
}
