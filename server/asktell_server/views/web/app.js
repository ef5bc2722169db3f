// Which page is shown, and when it is refreshed.

const LEAST_PAUSE = 2, PAUSE_PER_SECOND = 40; // so that a page takes little of the server's time, or of this machine's
const PATIENCE = 5; // seconds without an answer, after which the page no longer calls itself live

const complain = (error) => openDialog("That did not work", h("p", null, error.message));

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
  let page, place, timer, watchdog, updated, turn = 0;

  const warn = (words) => fill(connection, h("span", { className: "bad" }, words, updated && `. Last updated at ${clock(updated)}`));

  async function refresh() {
    const own = ++turn, began = performance.now();
    clearTimeout(timer);
    if (!report) watchdog ??= setTimeout(warn, 1000 * PATIENCE, "Waiting for the server");
    source.seconds = 0;
    if (!page.element.isConnected) main.replaceChildren(page.element);
    try {
      await page.update().finally(() => own === turn && (watchdog = clearTimeout(watchdog)));
      updated = Date.now() / 1000;
      fill(connection, report ? `Report of ${clock(report.time)}, by asktell ${report.version}` : "Live");
    } catch (error) {
      if (own !== turn) return;
      if (error.status === 401) return main.replaceChildren(tokenForm(refresh));
      if (error.status === 404) return main.replaceChildren(card(null, empty(error.message, h("p", null, h("a", { href: "#/" }, "All studies")))));
      if (!(error.status || error.name === "TimeoutError" || /fetch|Load failed/.test(error.message))) throw error;
      warn(error.status ? error.message : "The server cannot be reached; trying again");
    }
    const first = document.body.dataset.ready !== place; // which takes much longer than those after it
    document.body.dataset.ready = place;
    const busy = first ? 0 : Math.max(source.seconds, (performance.now() - began) / 2000);
    if (own === turn && !report) timer = setTimeout(() => document.hidden || refresh(), 1000 * Math.min(30, Math.max(LEAST_PAUSE, PAUSE_PER_SECOND * busy)));
  }

  function route() {
    const [, kind, encoded = "", tab] = address.path.split("/");
    const name = report ? report.name : decodeURIComponent(encoded.replace(/%(?![0-9a-f]{2})/gi, "%25"));
    const make = report || kind === "study" ? studyPage : kind === "job" ? jobPage : homePage;
    const moved = place !== `${make.name} ${name}`;
    if (moved) {
      purge(main);
      closeDialog();
      [place, page] = [`${make.name} ${name}`, make(source, name, refresh)];
      if (!report) document.title = name ? `${name}: asktell` : "asktell";
    }
    page.show?.(tab);
    refresh();
  }

  let resizing;
  addEventListener("hashchange", route);
  document.querySelector("dialog").addEventListener("close", ({ target }) => target.open || page.dialogClosed?.());
  addEventListener("resize", () => (clearTimeout(resizing), (resizing = setTimeout(() => page.redraw?.(), 150))));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => page.redraw?.());
  document.addEventListener("visibilitychange", () => document.hidden || report || refresh());
  route();
}

start();
