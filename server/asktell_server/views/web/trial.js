// One trial in full.

const SHORT_VECTOR = 6; // elements that fit one line
const MOST_NAMED = 20; // elements, for one constraint

// A row for each name and value. A long vector has a box of its own.
function named(title, pairs, digits, view) {
  const row = ([name, value]) => {
    const labels = Array.isArray(value) ? labelsOf(view, name, value.length) : [];
    if (!Array.isArray(value) || (value.length <= SHORT_VECTOR && !labels.length)) return h("tr", null, h("td", null, name), h("td", null, numeral(value, digits)));
    return h("tr", null, h("td", { colSpan: 2 }, name, h("span", { className: "quiet" }, `, ${counted(value.length, "value")}`), allValues(value, labels)));
  };
  return pairs.length > 0 && [h("h3", null, title), h("table", { className: "wraps pairs" }, h("tbody", null, pairs.map(row)))];
}

// The tightest first.
function marginsOf(trial) {
  const verdict = (m) => (m.margin < 0 ? badge("violated") : m.binding ? badge("binding") : "");
  const rows = (trial.margins ?? []).map((m) => [
    h("tr", null, h("td", null, m.name), h("td", null, numeral(m.margin, 4), m.shift && h("small", null, `after ${numeral(m.shift, 4)} for scatter`)), h("td", null, verdict(m))),
    m.where && h("tr", { className: "remark quiet" }, h("td", { colSpan: 3 }, `at ${elementWords(m.where, MOST_NAMED, m.count)}`)),
  ]);
  const body = h("table", { className: "first-wraps", "aria-label": "Constraints" }, h("tbody", null, rows));
  return rows.length > 0 && [h("h3", null, "Constraints, with the room left"), h("div", { className: "scroll tall" }, body)];
}

const cautionOf = (trial) => trial.caution && h("p", { className: "banner" }, h("strong", null, "Caution: "), withCode(trial.caution));

const BEFORE_REASON = { waiting: "It waits to be run again. It failed with: ", hint: "It is only a hint, and can never be the best: " };

// A live page can `tryFrom` it.
function showTrial(view, id, trial, tryFrom) {
  if (!trial) return openDialog(`Trial ${id}`, quiet("This report has no room for all of this trial. ", h("code", null, "asktell export"), " has it."));
  const facts = [["worker", trial.worker], ["started", clock(trial.started)], ["ended", clock(trial.ended)], ["imported", trial.imported && "yes"]];
  const vectors = vectorChart("A vector of this trial"), draw = vectors.take(view, trial);
  openDialog(
    `Trial ${id}`, h("div", { className: "bar" }, h("span", { className: "grow" }, badge(trial.state), trial.tried && [" ", badge("tried")]), tryFrom && button("Try a design from this…", () => tryFrom(trial))),
    trial.reason && h("p", { className: "banner" }, BEFORE_REASON[trial.state], trial.reason), cautionOf(trial),
    trial.state === "waiting" && quiet("The next free worker runs it. If there is none, start one with ", h("code", null, "asktell work"), "."),
    named("Objectives", trial.values, 17), marginsOf(trial), vectors.element, named("Variables", trial.params, 17, view),
    named("As repaired", trial.repaired, 17, view), named("Outputs", trial.outputs, 17, view), named("Run", facts.filter(([, fact]) => fact)),
  );
  return draw?.();
}
