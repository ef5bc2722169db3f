// A grid of small charts, one for each of many things, a dozen at a time.

const MOST_PANELS = 12, PANEL_HEIGHT = 280;
const NO_NUMBERS = "No run has given a number yet.";
const SERIES = ["blue", "warn", "good", "pink", "quiet", "ink"], DASHES = ["solid", "dot"];

function panels(noun, redraw, onTrial) {
  const which = menu(capital(noun), redraw), grid = h("div", { className: "panels" }), made = new Map();
  let drawn;
  function panelFor(key, title) {
    const [heading, plot] = [h("h3"), chart(title, onTrial)];
    return made.get(key) ?? made.set(key, { heading, plot, element: h("div", null, heading, plot.element) }).get(key);
  }
  return {
    element: h("div", null, which.element, grid),
    // Each item has a `title`, a `note`, and `draw`, which takes its chart. While the `subject` stays, so do they.
    async show(items, subject) {
      const starts = where(items, (_, k) => k % MOST_PANELS === 0);
      which.offer(starts.map((k) => [k, `${k + 1} to ${Math.min(k + MOST_PANELS, items.length)} of ${items.length}, from ${items[k].title}`]));
      which.element.hidden = starts.length < 2;
      const now = JSON.stringify([subject, which.value, grid.clientWidth, ink("card")]);
      if (now === drawn) return;
      drawn = now;
      const some = items.slice(Number(which.value)).slice(0, MOST_PANELS), shown = some.map(({ title }, k) => panelFor(`${k} ${title}`, title));
      for (const [key, panel] of made) if (!shown.includes(panel)) purge(panel.element), panel.element.remove(), made.delete(key);
      shown.forEach((panel, k) => grid.children[k] === panel.element || grid.insertBefore(panel.element, grid.children[k] ?? null));
      for (const [k, { title, note, draw }] of some.entries()) {
        if (drawn !== now) return; // a later call has taken over
        fill(shown[k].heading, cut(title, 80), note && h("span", { className: "quiet" }, ` ${note}`));
        await draw(shown[k].plot);
        if (!grid.isConnected) drawn = null; // off the page it has no width, so it is drawn anew on its return
      }
    },
  };
}

const TICKS = { tickformat: ".7~g" };
// A small chart has no room for ticks between many decades.
const panelScale = (scale, [low, high]) => ({ ...scale, ...TICKS, ...(scale.type === "log" && high > 100 * low && { dtick: Math.ceil(Math.log10(high / low) / 6) }) });
const panelLayout = (more) => ({ height: PANEL_HEIGHT, margin: { l: 52, r: 12, t: 26, b: 42 }, showlegend: false, ...more });

// What the marks of all panels mean. Each entry has a class of `.key`, and its words.
const keyOf = (entries) => h("p", { className: "key quiet" }, entries.filter(Boolean).map(([look, words]) => h("span", null, h("i", { className: look }), words)));

const ruleAt = (x, colour, dash) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: ink(colour), width: 1.5, dash } });
