// Reads what is typed into the table's filter, for a live page and a report alike. `filters.py` describes the tests that it makes.
//
//   filter = all ("or" all)*        all = term ("and" term)*        term = operand (sign operand)+ | words

const SIGNS = { "<=": "<=", "≤": "<=", ">=": ">=", "≥": ">=", "==": "=", "!=": "!=", "≠": "!=", "<": "<", ">": ">", "=": "=" };
const MIRRORED = { "<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!=" };
const SIGN = new RegExp(`^(?:${Object.keys(SIGNS).join("|")})`);
const OPERAND_END = /\s*(?:[<>=≤≥≠]|!=|$)|\s+(?:and|or)(?:\s|$)/i;
const NUMBER = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i;

class FilterError extends Error {}

function notUnderstood(why) {
  throw new FilterError(`The filter was not understood: ${why}.`);
}

// By name, with the study's own names first. One that has `labels` is compared with those, and not with numbers.
function fieldsOf(view) {
  const labelled = (labels) => labels.map((label, k) => [String(label), [k]]);
  const own = view.columns.flatMap((column) => {
    const field = { key: column.key, labels: column.labels.length ? labelled(column.labels) : null };
    return [[column.title, field], [column.kind === "margin" ? `margin.${column.name}` : column.name, field]];
  });
  const fixed = {
    trial: { key: "trial" }, id: { key: "trial" }, took: { key: "took" },
    state: { key: "state", labels: [...labelled(VERDICTS), ["completed", COMPLETED]] },
    front: { key: "front", labels: labelled([false, true]) }, tried: { key: "tried", labels: labelled([false, true]) },
    worker: { key: "worker", isText: true }, reason: { key: "reason", isText: true },
  };
  return new Map([...own, ...Object.entries(fixed)].reverse());
}

// Returns the tests, and the `guesses`: words that are no comparison, and are looked for in workers' names and reasons.
function parseFilter(view, text) {
  const fields = fieldsOf(view), names = [...fields.keys()].sort((a, b) => b.length - a.length), guesses = [];
  let rest = text.trim();

  function advance(length) {
    const taken = rest.slice(0, length);
    rest = rest.slice(length).trimStart();
    return taken;
  }
  const take = (pattern) => advance(pattern.exec(rest)?.[0].length ?? 0);
  const place = () => (rest ? `“${cut(rest, 30)}”` : "the end");

  // A name may hold signs and spaces, as that of a margin does, so the longest that fits is taken.
  function operand() {
    const name = names.find((its) => rest.startsWith(its) && rest.slice(its.length).search(OPERAND_END) === 0);
    if (name) return { text: advance(name.length), field: fields.get(name) };
    const vector = view.vectors.find((its) => rest.startsWith(`${its.name}[`) && rest.includes("]", its.name.length));
    if (vector) return element(vector);
    const quoted = take(/^("[^"]*"|'[^']*')/);
    if (quoted) return { text: quoted.slice(1, -1), isQuoted: true };
    return { text: advance(rest.search(OPERAND_END)) || notUnderstood(`a name or a value is missing before ${place()}`) };
  }

  function element(vector) {
    advance(vector.name.length + 1);
    const label = vector.labels.find((its) => rest.startsWith(`${its}]`));
    const inside = advance(label?.length ?? rest.indexOf("]")).trim(), wanted = inside.replace(/^(["'])(.*)\1$/, "$2");
    advance(1);
    const index = /^\d+$/.test(inside) && !label ? Number(inside) : vector.labels.indexOf(wanted);
    if (index < 0 || index >= vector.size) notUnderstood(`${vector.name} has no element “${cut(wanted, 30)}”; its indices go from 0 to ${vector.size - 1}`);
    return { text: `${vector.name}[${inside}]`, field: { key: elementKey(view, `${vector.name}[${index}]`) } };
  }

  function term() {
    const tests = [];
    let left = operand();
    for (let sign; (sign = take(SIGN)); ) {
      const right = operand();
      tests.push(comparison(left, SIGNS[sign], right));
      left = right;
    }
    if (tests.length) return tests;
    if (!left.isQuoted) guesses.push(left.text);
    return [{ left: "text", sign: "has", right: left.text }];
  }

  const alternatives = [rest ? term() : []];
  while (rest) {
    const word = take(/^(and|or)(?=\s|$)/i).toLowerCase() || notUnderstood(`“and” or “or” is missing before ${place()}`);
    if (word === "or") alternatives.push([]);
    alternatives.at(-1).push(...term());
  }
  return { alternatives, guesses };
}

function comparison(left, sign, right) {
  if (!left.field && !right.field) notUnderstood(`there is no column “${cut(NUMBER.test(left.text) ? right.text : left.text, 40)}”`);
  if (!left.field) return comparison(right, MIRRORED[sign], left);
  const { key, labels, isText } = left.field;
  if (!labels && !isText) {
    if (right.field && !right.field.labels && !right.field.isText) return { left: key, sign, right: right.field.key };
    if (!NUMBER.test(right.text) || !Number.isFinite(Number(right.text))) notUnderstood(`“${cut(right.text, 40)}” is not a number`);
    return { left: key, sign, right: Number(right.text) };
  }
  if (sign !== "=" && sign !== "!=") notUnderstood(`${left.text} is not a number, so it takes only = and !=`);
  if (isText) return { left: key, sign: sign === "=" ? "has" : "lacks", right: right.text };
  const [, meant] = labels.find(([label]) => label === right.text) ??
    notUnderstood(`${left.text} is never “${cut(right.text, 40)}”, but ${cut(labels.map(([label]) => label).join(", "), 100)}`);
  return { left: key, sign: "in", right: sign === "=" ? meant : labels.flatMap(([, its]) => its).filter((code) => !meant.includes(code)) };
}
