// Where the data comes from, which page is shown, and when it is refreshed.

const LEAST_PAUSE = 2, PAUSE_PER_SECOND = 40; // so that a page takes little of the server's time, or of this machine's

const complain = (error) => openDialog("That did not work", h("p", null, error.message));

function liveSource() {
  const source = { seconds: 0 };
  async function ask(path, options = {}) {
    const token = sessionStorage.getItem("token");
    const reply = await fetch(path, { ...options, headers: token ? { Authorization: `Bearer ${token}` } : {} });
    source.seconds += Number(reply.headers.get("X-Seconds"));
    if (!reply.ok) throw Object.assign(new Error((await reply.json()).message), { status: reply.status });
    return reply;
  }
  const get = (path, query) => ask(`api/${path}?${new URLSearchParams(query)}`);
  const json = async (path, query) => (await get(path, query)).json();
  return Object.assign(source, {
    all: () => json("all"),
    study: (name) => json("study", { name }),
    page: (name, asked) => json("trials", { name, ...asked }),
    trial: (name, id) => json("trial", { name, id }),
    csv: async (name) => (await get("trials.csv", { name })).blob(),
    job: (name) => json("job", { name }),
    jobChart: async (name) => (await get("job.png", { name })).blob(),
    call: (method, request) => ask(`asktell.v1.Optimizer/${method}`, { method: "POST", body: JSON.stringify(request) }),
  });
}

const reportSource = (view) => ({
  study: async () => view,
  page: async (_, asked) => pageIn(view, asked),
  trial: async (_, id) => view.details[id],
  csv: async () => csvIn(view),
});

function tokenForm(refresh) {
  const token = h("input", { type: "password", autocomplete: "off" });
  const enter = () => refresh(sessionStorage.setItem("token", token.value.trim()));
  token.onkeydown = (event) => event.key === "Enter" && enter();
  const wrong = sessionStorage.getItem("token") && h("p", { className: "bad" }, "That token was refused.");
  return card("This server needs a token", h("div", { className: "bar" }, h("label", null, "Token ", token), button("Open", enter)), wrong);
}

function start() {
  const [main, connection] = ["main", "#connection"].map((selector) => document.querySelector(selector));
  const data = document.querySelector("#study"), report = data && JSON.parse(data.textContent);
  const source = report ? reportSource(report) : liveSource();
  let page, place, timer, turn = 0;

  async function refresh() {
    const own = ++turn, began = performance.now();
    clearTimeout(timer);
    source.seconds = 0;
    if (!page.element.isConnected) main.replaceChildren(page.element);
    try {
      await page.update();
      fill(connection, report ? `Report of ${clock(report.time)}, by asktell ${report.version}` : "Live");
    } catch (error) {
      if (own !== turn) return;
      if (error.status === 401) return main.replaceChildren(tokenForm(refresh));
      if (error.status === 404) return main.replaceChildren(card(null, empty(error.message, h("p", null, h("a", { href: "#/" }, "All studies")))));
      if (!(error.status || error.message.includes("fetch") || error.message.includes("Load failed"))) throw error;
      fill(connection, h("span", { className: "bad" }, error.status ? error.message : "The server cannot be reached; trying again"));
    }
    const first = document.body.dataset.ready !== place; // which takes much longer than those after it
    document.body.dataset.ready = place;
    const busy = first ? 0 : Math.max(source.seconds, (performance.now() - began) / 2000);
    if (own === turn && !report) timer = setTimeout(() => document.hidden || refresh(), 1000 * Math.min(30, Math.max(LEAST_PAUSE, PAUSE_PER_SECOND * busy)));
  }

  function route() {
    const [, kind, encoded = "", tab] = location.hash.split("/");
    const name = report ? report.name : decodeURIComponent(encoded.replace(/%(?![0-9a-f]{2})/gi, "%25"));
    const make = report || kind === "study" ? studyPage : kind === "job" ? jobPage : homePage;
    const moved = place !== `${make.name} ${name}`;
    if (moved) {
      main.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
      [place, page] = [`${make.name} ${name}`, make(source, name, refresh)];
      if (!report) document.title = name ? `${name}: asktell` : "asktell";
    }
    page.show?.(tab);
    if (moved || !report) refresh();
  }

  let resizing;
  addEventListener("hashchange", route);
  addEventListener("resize", () => (clearTimeout(resizing), (resizing = setTimeout(() => page.redraw?.(), 150))));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => page.redraw?.());
  document.addEventListener("visibilitychange", () => document.hidden || report || refresh());
  route();
}

start();
