// Which variables matter near the best design: the slopes of each objective and of each limit that binds.

const MOST_BARS = 30;

const targetName = ({ name, element }) => (element == null ? name : `${name} at ${typeof element === "number" ? `[${element}]` : element}`);

function drawSlopes(target, found) {
  const slopes = found.bars.slice(0, MOST_BARS), y = [...slopes.keys()], byShare = found.by_share;
  const effects = (key) => slopes.map((slope) => slope[key] * (byShare ? 100 / Math.abs(found.value) : 1));
  const bars = {
    type: "bar", orientation: "h", name: "slopes", x: effects("effect"), y, marker: { color: ink("blue") },
    error_x: { type: "data", array: effects("effect_error"), color: ink("ink"), thickness: 1, width: 3 },
    hovertext: slopes.map((its) => `${numeral(its.slope, 3)} ± ${numeral(its.slope_error, 2)} for each unit of ${plain(its.variable)}`), hoverinfo: "text",
  };
  const ticks = { tickvals: y, ticktext: slopes.map((its) => `${plain(its.variable, 24)} ${its.step} `), autorange: "reversed", showgrid: false, zeroline: false };
  return target.draw([bars], {
    key: targetName(found), showlegend: false, height: 100 + 22 * y.length, margin: { l: 10, r: 14, t: 24, b: 10 },
    xaxis: axis("Change for the step beside each variable", { ticksuffix: byShare ? " %" : "" }), yaxis: axis("", ticks),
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
      const found = all.find((its) => targetName(its) === which.value), { bars: known, withheld } = found;
      fill(note,
        withheld.length > 0 && h("p", null, `Withheld, since the runs cannot tell: ${cut(withheld.join(", "), 400)}.`),
        known.length > 0 && quiet(
          `Estimates near trial ${view.explanation.trial_id}, from models of the runs around it, and true only there. `,
          "One variable grows by 1 % of its value, or of its range if that is narrow or reaches zero, while the others stay. The truth should be within the whiskers.",
          known.length > MOST_BARS && ` The ${count(known.length - MOST_BARS)} smallest are left out.`));
      if (known[0]?.effect) return drawSlopes(bars, found);
      return bars.say(known.length ? "It is flat here, as at an optimum: no variable changes it noticeably." : "No slope of this is known.");
    },
  };
}
