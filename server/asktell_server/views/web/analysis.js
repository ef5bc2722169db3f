// The overview of a sweep, a screen or a yield check, and the links between those and the study that they examine.

const SECTIONS = { sweep: sweepSection, screen: screenSection, yield: yieldSection, fit: fitSection };

const studyLink = (name) => h("a", { href: `#/study/${encodeURIComponent(name)}` }, name);
const purposeWords = ({ kind, swept }) => (kind === "sweep" ? `sweep of ${someOf(swept, 3)}` : kind === "yield" ? "yield check" : kind);
const notesOf = (findings) => (findings?.notes ?? []).map((clause) => h("p", { className: "banner" }, h("strong", null, findings.kind === "fit" ? "Caution: " : "Note: "), withCode(clause), "."));

function placeWords({ analysis, design: { params, base } }) {
  const held = params.filter(([name]) => !analysis.swept.includes(name)).map(([name, value]) => cut(`${name}\u00a0=\u00a0${numeral(value)}`, 40));
  return held.length > 0 && `, at ${someOf(held, 5)}${base && `, from ${base}`}`;
}

// A report has only its own study, and so no links.
function relativesOf(view) {
  const { analysis, analyses = [] } = view;
  if (analysis) return quiet(`A ${purposeWords(analysis)}, for the study `, view.examined_exists ? studyLink(analysis.study) : analysis.study, placeWords(view), ".");
  return analyses.length > 0 && quiet("Analyses: ", analyses.map((its, k) => [k > 0 && ", ", studyLink(its.name), its.analysis.swept.length > 0 && ` (${someOf(its.analysis.swept, 3)})`]));
}

// A swept variable has a value of its own only in a design that came from somewhere.
const heldIn = ({ design, analysis }) => design.params.filter(([name]) => design.base || design.base_trial_id || !analysis.swept.includes(name));

function designOf(view) {
  const { base, base_trial_id: id } = view.design, { kind, study, swept } = view.analysis, scatter = new Map(kind === "sweep" ? [] : view.design.scatter);
  const remark = (name) => (swept.some((its) => its === name || its.startsWith(`${name}[`)) ? badge(swept.includes(name) ? "swept" : "partly swept", "blue") : scatter.get(name) ?? (scatter.size ? "exact" : ""));
  const link = id > 0 && view.examined_exists && [" ", h("a", { href: `${tabPath(study, "overview")}?trial=${id}` }, "Open that trial")];
  const rows = heldIn(view).map(([name, value]) => [name, numeral(value), remark(name)]);
  return [
    h("h2", null, scatter.size ? "The design, and how it scatters" : "The base design"), quiet(base || id ? `Values that were not given are from ${base || `trial ${id}`}.` : "These values were given.", link),
    h("div", { className: "scroll tall" }, table(null, rows, "wraps snug")),
  ];
}

// Findings may take seconds, so on a live page they come after the rest, and may be some runs behind.
function findingsPart(study, kind) {
  const section = SECTIONS[kind](study), [notes, wait] = [h("div"), card(null, empty("Working out the findings…"))];
  const own = ({ findings }) => (findings?.kind === kind ? findings : null);
  return {
    element: h("div", null, notes, wait, section.element),
    tiles: (view) => own(view) && section.tiles(view.findings),
    update(view) {
      const findings = own(view), isBehind = findings && findings.runs < view.completed + view.failed;
      [wait.hidden, section.element.hidden] = [Boolean(view.findings), !findings];
      fill(notes, notesOf(findings), findings && (view.analysis || findings.passing || kind === "fit") && (view.state !== "finished" || isBehind) &&
        quiet(`These findings are from ${counted(findings.runs, "run")}, and may still change.`));
      return findings && section.update(view, findings);
    },
  };
}

function analysisOverview(study, kind) {
  const [facts, design, failures] = [h("div", { className: "tiles" }), card(), card()], found = findingsPart(study, kind);
  return {
    element: h("div", null, facts, failures, found.element, design),
    update(view) {
      fill(facts, found.tiles(view), trialsTile(view), workersTile(view));
      fill(failures, whyTrialsFail(view));
      fill(design, designOf(view));
      [failures.hidden, design.hidden] = [view.completed > 0 || !view.failures.length, !heldIn(view).length];
      return found.update(view);
    },
  };
}
