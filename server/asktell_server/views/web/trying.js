// The form that queues a design of the user's for the workers.

// Each has a `name`, an `input`, and `read`, which gives its value. The server judges that, so its words are those of `asktell try`.
function fieldsOfDesign(view, params) {
  const columns = new Map(view.columns.filter((column) => column.kind === "variable").map((column) => [column.name, column]));
  function typed(name, text, more) {
    const input = h("input", { value: text, autocomplete: "off", spellcheck: false, ...more });
    function read() {
      const words = input.value.trim();
      if (NUMBER.test(words) && Number.isFinite(Number(words))) return Number(words);
      try { return words.startsWith("[") ? JSON.parse(words) : words; } catch { return words; }
    }
    return { name, input, read };
  }
  function single(name, value) {
    const { labels, bounds } = columns.get(name);
    if (!labels.length) return { ...typed(name, String(value ?? "")), range: bounds?.map((end) => numeral(end)).join(" to ") };
    const input = h("select", null, labels.map((label, k) => h("option", { value: k }, String(label))));
    input.selectedIndex = labels.indexOf(value);
    return { name, input, read: () => labels[input.value] };
  }
  return view.variables.flatMap(({ name, size }) => {
    const value = params.get(name);
    if (columns.has(name)) return single(name, value);
    if (columns.has(`${name}[${size - 1}]`)) return Array.from({ length: size }, (_, k) => single(`${name}[${k}]`, value?.[k]));
    return typed(name, value === undefined ? "" : JSON.stringify(value), { className: "whole" });
  });
}

// It starts from the `base` trial, if there is one, and sends only what has been changed.
function showTryForm(view, base, source, onQueued) {
  const fields = fieldsOfDesign(view, new Map(base ? (base.repaired.length ? base.repaired : base.params) : []));
  const before = fields.map(({ input }) => input.value), complaint = h("p", { className: "bad", role: "alert" });
  const queue = h("button", { type: "submit" }, "Queue it"), newId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
  let requestId = newId(); // the same design is queued only once, even if a reply is lost
  async function onsubmit(event) {
    event.preventDefault();
    const params = Object.fromEntries(fields.filter(({ input }, k) => input.value !== before[k]).map(({ name, read }) => [name, read()]));
    queue.disabled = true;
    const request = { study: view.name, study_uid: view.uid, params, base_trial_id: base?.id ?? 0, request_id: requestId };
    await source.call("TryDesign", request).then((reply) => onQueued(reply.trial.id), (error) => fill(complaint, error.message));
    queue.disabled = false;
  }
  const labelled = ({ name, input, range }) => {
    const title = elementTitle(view, name);
    input.setAttribute("aria-label", title);
    return h("label", { className: input.className }, title, range && h("span", { className: "quiet" }, ` (${range})`), input);
  };
  const start = base ? `These are the values of trial ${base.id}${base.id === view.best?.id ? ", the best" : ""}.` : "What is left empty comes from the start point, or else the middle.";
  openDialog("Try a design", quiet(`${start} The next free worker runs it. It costs no budget, and can become the best.`),
    h("form", { onsubmit, oninput: () => (requestId = newId()) }, h("div", { className: "fields" }, fields.map(labelled)), complaint, queue));
}
