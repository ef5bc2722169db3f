// The best so far, in the order in which the results came.

function lastGain(view) {
  const gain = view.last_gain, when = gain?.at ? `, at ${clock(gain.at)}` : "";
  return gain && `${view.objectives.length > 1 ? "the front's " : ""}last gain ${gain.since ? `${counted(gain.since, "result")} ago` : "by the latest result"}${when}`;
}

function scaleOfGains({ log, span }) {
  return log ? { ...logScale(span), range: span.map(Math.log10) } : { type: "linear", range: span };
}

function drawProgress(target, note, view, objective, overTime) {
  const rows = view.rows, y = rows.cells[objective], aim = view.objectives[objective], gains = view.gains[objective];
  const done = where(rows.order, (order) => order != null).sort((a, b) => rows.order[a] - rows.order[b]);
  if (!done.length) return (fill(note), target.say("No result has come in yet."));
  // Imported results have no time, so they stand with the first that has.
  const first = rows.ended[done.find((place) => rows.ended[place])] ?? view.time;
  const x = overTime ? rows.order.map((order, place) => order && localTime(rows.ended[place] ?? first)) : rows.order;
  const places = new Map(rows.id.map((id, place) => [id, place])), steps = gains.id.map((id) => places.get(id));
  const line = {
    type: "scatter", mode: "lines", name: "best so far", line: { shape: "hv", color: ink("ink"), width: 2 }, hoverinfo: "skip",
    x: steps.length ? pick(x, [...steps, done.at(-1)]) : [], y: [...gains.value, gains.value.at(-1)],
  };
  const failed = where(rows.verdict, (verdict) => verdict === FAILED), succeeded = y.some((value) => value != null);
  const strip = dots(view, failed, x, rows.id.map(() => "failed"), "failed", LOOKS[FAILED], { yaxis: "y2" });
  const [bottom, top] = gains.axis?.span ?? [-Infinity, Infinity];
  const beyond = y.filter((value) => value != null && (value < bottom || value > top)).length;
  fill(note, [
    view.last_gain && `${capital(lastGain(view))}: trial ${view.last_gain.id}.`,
    view.noisy && "Results are noisy, so the line follows each design's mean, and ends at the best design.",
    beyond > 0 && `${counted(beyond, "trial")} ${beyond > 1 ? "lie" : "lies"} beyond the axis; the chart's Autoscale button shows all.`,
  ].filter(Boolean).join(" "));
  return target.draw([...dotsByVerdict(view, x, y), line, strip], {
    key: `${objective} ${overTime}`, height: succeeded ? 360 : 170,
    xaxis: axis(overTime ? "Time" : "Results, in the order they came", { type: overTime ? "date" : "linear", anchor: failed.length ? "y2" : "y" }),
    yaxis: axis(aimOf(aim), { ...(gains.axis ? scaleOfGains(gains.axis) : scaleOfResults(view, y)), domain: [failed.length ? 0.12 : 0, 1], visible: succeeded }),
    yaxis2: axis("", { domain: [0, succeeded ? 0.08 : 1], type: "category", fixedrange: true }),
  });
}
