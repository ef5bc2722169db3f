// Which variables matter near the best design: the slopes of each objective and of each limit that binds.

const MOST_BARS = 30;

const slopeName = (view, slope) => elementTitle(view, slope.variable);
const targetName = ({ name, element }) => (element == null ? name : `${name} at ${typeof element === "number" ? `[${element}]` : element}`);

function drawSlopes(target, view, found, slopes) {
  const y = [...slopes.keys()], byShare = goesByShare(Math.abs(slopes[0].value * slopes[0].step), found.value);
  const effects = (key) => slopes.map((slope) => slope[key] * slope.step * (byShare ? 100 / Math.abs(found.value) : 1));
  const bars = {
    type: "bar", orientation: "h", name: "slopes", x: effects("value"), y, marker: { color: ink("blue") },
    error_x: { type: "data", array: effects("error"), color: ink("ink"), thickness: 1, width: 3 },
    hovertext: slopes.map((its) => `${numeral(its.value, 3)} ± ${numeral(its.error, 2)} for each unit of ${plain(slopeName(view, its))}`), hoverinfo: "text",
  };
  const ticks = { tickvals: y, ticktext: slopes.map((its) => `${plain(slopeName(view, its), 24)} `), autorange: "reversed", showgrid: false, zeroline: false };
  return target.draw([bars], {
    key: targetName(found), showlegend: false, height: 100 + 22 * y.length, margin: { l: 10, r: 14, t: 24, b: 10 },
    xaxis: axis("Change for 1 % more of one variable", { ticksuffix: byShare ? " %" : "" }), yaxis: axis("", ticks),
  });
}

function slopesCard(redraw) {
  const which = menu("Slopes of", redraw), bars = chart("Slopes"), note = h("div");
  return {
    element: card("Which variables matter", h("div", { className: "bar" }, which.element), bars.element, note),
    update(view) {
      const all = view.explanation?.slopes ?? [];
      which.element.hidden = !all.length;
      if (!all.length) {
        fill(note);
        return bars.say(!view.best ? "No trial has succeeded yet." : view.explanation ? `There are no slopes: ${view.explanation.slopes_withheld}.` : "Working out the slopes…");
      }
      which.offer(all.map((its) => [targetName(its), targetName(its)]));
      const found = all.find((its) => targetName(its) === which.value), size = (slope) => Math.abs(slope.value * slope.step);
      const known = found.slopes.filter((slope) => slope.value != null).sort((a, b) => size(b) - size(a));
      const withheld = found.slopes.filter((slope) => slope.value == null).map((slope) => slopeName(view, slope));
      fill(note,
        withheld.length > 0 && h("p", null, `Withheld, since the runs cannot tell: ${cut(withheld.join(", "), 400)}.`),
        known.length > 0 && quiet(
          `Estimates near trial ${view.explanation.trial_id}, from models of the runs around it, and true only there. `,
          "One variable grows by 1 % of its value, or of its range if that is narrow or reaches zero, while the others stay. The truth should be within the whiskers.",
          known.length > MOST_BARS && ` The ${count(known.length - MOST_BARS)} smallest are left out.`));
      if (known.length && size(known[0])) return drawSlopes(bars, view, found, known.slice(0, MOST_BARS));
      return bars.say(known.length ? "It is flat here, as at an optimum: no variable changes it noticeably." : "No slope of this is known.");
    },
  };
}
