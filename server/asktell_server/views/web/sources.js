// Where the data comes from: a server, or the report itself.

const LONGEST_WAIT = 120; // seconds, after which a request for a view is given up

function liveSource() {
  const source = { seconds: 0 };
  async function ask(path, options = {}) {
    const token = sessionStorage.getItem("token");
    const reply = await fetch(path, { ...options, headers: token ? { Authorization: `Bearer ${token}` } : {} });
    source.seconds += Number(reply.headers.get("X-Seconds"));
    if (!reply.ok) throw Object.assign(new Error((await reply.json()).message), { status: reply.status });
    return reply;
  }
  const get = (path, query, options) => ask(`api/${path}?${new URLSearchParams(query)}`, options);
  const json = async (path, query) => (await get(path, query, { signal: AbortSignal.timeout(1000 * LONGEST_WAIT) })).json();
  const sent = ({ filter, elements, ...more }) => ({ filter: JSON.stringify(filter), elements: elements.join("\0"), ...more });
  return Object.assign(source, {
    all: () => json("all"),
    study: (name, elements) => json("study", { name, elements: elements.join("\0") }),
    explanation: (name) => json("explanation", { name }),
    findings: (name, stamp) => json("findings", { name, stamp }),
    page: (name, selection) => json("trials", { name, ...sent(selection) }),
    trial: (name, id) => json("trial", { name, id }),
    csv: async (name, selection) => (await get("trials.csv", { name, ...sent(selection) })).blob(),
    job: (name) => json("job", { name }),
    jobChart: async (name) => (await get("job.png", { name })).blob(),
    call: async (method, request) => (await ask(`asktell.v1.Optimizer/${method}`, { method: "POST", body: JSON.stringify(request) })).json(),
  });
}

// It does what the server does for a live page, for the trials that the report holds.
function reportSource(view) {
  function rowsWith(elements) {
    const cells = elements.map(partsOfElement).map(([vector, index]) => view.rows.id.map((id) => {
      const value = view.details[id] && vectorIn(view.details[id], vector)?.[index];
      return typeof value === "number" ? value : null;
    }));
    return { ...view.rows, keys: [...view.rows.keys, ...elements.map((name) => `element:${name}`)], cells: [...view.rows.cells, ...cells] };
  }

  function selected(rows, { filter, sort, descending }) {
    const names = rows.workers.toSorted();
    const fixed = { trial: rows.id, state: rows.verdict, front: rows.front, tried: rows.tried, took: rows.took, worker: rows.worker.map((k) => names.indexOf(rows.workers[k])) };
    const numbers = (key) => rows.cells[rows.keys.indexOf(key)] ?? fixed[key];
    function passes({ left, sign, right }, k) {
      if (sign === "has" || sign === "lacks") {
        const id = rows.id[k], texts = [left !== "reason" && rows.workers[rows.worker[k]], left !== "worker" && (view.details[id]?.reason ?? rows.reasons[id])];
        return texts.some((text) => text && text.toLowerCase().includes(right.toLowerCase())) === (sign === "has");
      }
      const [a, b] = [numbers(left)[k], typeof right === "string" ? numbers(right)[k] : right];
      if (a == null || b == null || sign === "in") return sign === "in" && b.includes(a);
      const equal = Math.abs(a - b) <= (Number.isInteger(a) ? 0 : 5e-6 * Math.abs(b));
      return { "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b, "=": equal, "!=": !equal }[sign];
    }
    const keys = numbers(sort), found = where(rows.id, (_, k) => filter.some((tests) => tests.every((test) => passes(test, k))));
    return found.sort((a, b) => (keys[a] == null) - (keys[b] == null) || (descending ? -1 : 1) * (keys[a] - keys[b]));
  }

  return {
    study: async (_, elements) => ({ ...view, rows: rowsWith(elements) }),
    trial: async (_, id) => view.details[id],
    async page(_, selection) {
      const rows = rowsWith(selection.elements), found = selected(rows, selection);
      const page = Math.max(0, Math.min(selection.page, Math.ceil(found.length / PAGE) - 1)), shown = found.slice(page * PAGE, (page + 1) * PAGE);
      const some = Object.fromEntries(["id", "verdict", "front", "tried", "worker", "took"].map((key) => [key, pick(rows[key], shown)]));
      return { total: found.length, page, rows: { ...rows, ...some, cells: rows.cells.map((cells) => pick(cells, shown)) } };
    },
    async csv(_, selection) {
      const ids = pick(view.rows.id, selected(rowsWith(selection.elements), { ...selection, sort: "trial", descending: false }));
      return new Blob(["\ufeff", view.csv.headings, ...ids.map((id) => view.csv.lines[id] ?? "")], { type: "text/csv" });
    },
  };
}
