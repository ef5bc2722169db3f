// Elements and words. Whatever a user wrote reaches the page only as a text node.

const VERDICTS = ["feasible", "infeasible", "failed", "running", "waiting", "hint"];
const [FEASIBLE, INFEASIBLE, FAILED, RUNNING, WAITING, HINT] = VERDICTS.keys();
const COMPLETED = [FEASIBLE, INFEASIBLE, HINT];
const TONES = {
  feasible: "good", finished: "good", running: "blue", busy: "blue", infeasible: "warn", paused: "warn", "waiting for a worker": "warn",
  binding: "warn", failed: "bad", violated: "bad", overdue: "bad", retired: "bad", "lost a lease": "bad",
};

function h(tag, properties, ...children) {
  const element = document.createElement(tag);
  for (const [key, value] of Object.entries(properties ?? {})) {
    if (key.startsWith("aria-") || key === "role") value == null || element.setAttribute(key, value);
    else element[key] = value;
  }
  return fill(element, ...children);
}

// Unless nothing has changed, so that a refresh leaves focus, selection and scrolling alone.
function fill(element, ...children) {
  const parts = document.createElement(element.tagName);
  for (const child of children.flat(Infinity)) if (child != null && child !== false && child !== "") parts.append(child);
  if (element.isConnected && parts.innerHTML === element.innerHTML) return element;
  element.replaceChildren();
  while (parts.firstChild) element.append(parts.firstChild); // a long vector has too many for one call
  return element;
}

const card = (title, ...children) => h("section", { className: "card" }, title && h("h2", null, title), children);
const quiet = (...children) => h("p", { className: "quiet" }, children);
const withCode = (text) => text.split("`").map((part, k) => (k % 2 ? h("code", null, part) : part));
const empty = (...children) => h("div", { className: "empty" }, children);
const badge = (word, tone) => h("span", { className: `badge ${tone ?? TONES[word] ?? "quiet"}` }, word);
const button = (label, onclick, more) => h("button", { type: "button", onclick, ...more }, label);
const trialLink = (id, openTrial) => button(String(id), () => openTrial(id), { className: "link", "aria-label": `Open trial ${id}` });
const progress = (share) => h("progress", { value: share, max: 1, "aria-label": "Progress" });

function table(headings, rows, className = "") {
  const head = headings && h("thead", null, h("tr", null, headings.map((x) => (x?.tagName === "TH" ? x : h("th", null, x)))));
  const body = h("tbody", null, rows.map((row) => h("tr", null, row.map((cell) => h("td", null, cell)))));
  return h("table", { className }, head, body);
}

// A labelled menu that keeps its choice when its entries change, for as long as they are on the same `subject`.
function menu(label, onchange, { unlabelled } = {}) {
  const select = h("select", { onchange, "aria-label": label });
  const has = (value) => [...select.options].some((option) => option.value === String(value));
  let offered;
  return {
    element: h("label", null, !unlabelled && `${label} `, select),
    get value() { return select.value; },
    choose(value) { if (has(value)) select.value = value; },
    offer(entries, usual, subject) {
      const chosen = subject === offered && select.options.length ? select.value : null;
      fill(select, entries.map(([value, text]) => h("option", { value }, cut(text, 50))));
      [select.value, offered] = [chosen != null && has(chosen) ? chosen : usual ?? entries[0]?.[0], subject];
    },
  };
}

// Not `toLocaleString`, whose first call is slow.
const count = (number) => String(number).replace(/\B(?=(\d{3})+$)/g, ",");
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const cut = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
// The first few of these, or of the `total` that they are the first of.
function someOf(texts, most, total = 0) {
  const more = Math.max(total, texts.length) - Math.min(most, texts.length);
  return texts.slice(0, most).join(", ") + (more ? ` and ${count(more)} more` : "");
}

const capital = (text) => text[0].toUpperCase() + text.slice(1);
const localTime = (seconds) => new Date(1000 * (seconds - 60 * new Date(1000 * seconds).getTimezoneOffset())).toISOString().slice(0, -1).replace("T", " ");
const clock = (seconds) => (seconds == null ? "" : localTime(seconds).slice(0, 19));

function numeral(value, digits = 6) {
  if (value == null) return "";
  if (Array.isArray(value)) return `[${value.map((element) => numeral(element, digits)).join(", ")}]`;
  if (typeof value !== "number" || (Number.isInteger(value) && Math.abs(value) < 1e9)) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(rounded) >= 1e9 || Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

function duration(seconds) {
  if (seconds == null) return "";
  for (const [size, unit] of [[86400, "d"], [3600, "h"], [60, "min"]]) {
    if (seconds >= 1.5 * size) return `${numeral(seconds / size, seconds < 100 * size ? 2 : 3)} ${unit}`;
  }
  return `${numeral(Math.max(0, Math.round(seconds * 1000) / 1000), 2)} s`;
}

const cellText = (column, value) => (column.labels.length && value != null ? String(column.labels[value]) : numeral(value));
const aimOf = (objective) => `${cut(objective.name, 30)} (${objective.maximize ? "more" : "less"} is better)`;

function save(blob, name) {
  const link = h("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

const closeDialog = () => document.querySelector("dialog").close();

function openDialog(title, ...children) {
  const dialog = document.querySelector("dialog");
  const bar = h("div", { className: "bar" }, h("h1", { className: "grow" }, title), button("Close", closeDialog));
  purge(dialog);
  dialog.replaceChildren(h("div", null, bar, children));
  if (!dialog.open) dialog.showModal();
  return dialog;
}
