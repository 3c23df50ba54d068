// JSON that survives a round trip through the form: each number keeps its spelling.

const WIDTH = 52;
const STRINGS = /"(?:[^"\\]|\\.)*"\s*:?/g;

/** A number as it was typed: 1e6, 0.10, or one that a float cannot hold. */
class Numeral {
  constructor(text) {
    this.text = text;
  }
}

export const isNested = (value) => value instanceof Object && !(value instanceof Numeral);

export const isObject = (value) => isNested(value) && !Array.isArray(value);

/** Like `JSON.parse`, but it throws rather than drop one of two equal keys. */
export function parse(text) {
  const value = JSON.parse(text, (_, item, context) =>
    typeof item === "number" ? new Numeral(context?.source ?? String(item)) : item,
  );
  if (countKeys(oneLine(value)) < countKeys(text)) throw new SyntaxError("A key stands twice");
  return value;
}

export function parseRequest(text) {
  const request = parse(text);
  if (!isObject(request)) throw new SyntaxError("A request is one object in braces");
  return request;
}

const countKeys = (text) => (text.match(STRINGS) ?? []).filter((s) => s.endsWith(":")).length;

function members(value, write) {
  if (Array.isArray(value)) return ["[", value.map((item) => write(item)), "]"];
  const member = ([key, item]) => `${JSON.stringify(key)}: ${write(item)}`;
  return ["{", Object.entries(value).map(member), "}"];
}

export function oneLine(value) {
  if (!isNested(value)) return value instanceof Numeral ? value.text : JSON.stringify(value);
  const [open, items, close] = members(value, oneLine);
  return open + items.join(", ") + close;
}

/** Indented, with short values and lists of numbers or dates on one line. */
export function pretty(value, indent = "") {
  const line = oneLine(value);
  const flat = !isNested(value) || (Array.isArray(value) && !value.some(isNested));
  if (flat || indent.length + line.length <= WIDTH) return line;
  const inner = `${indent}  `;
  const [open, items, close] = members(value, (item) => pretty(item, inner));
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}

/** The text of a request that the server has written, without the nulls of its absent fields. */
export const requestText = (request) =>
  pretty(parse(JSON.stringify(request, (_, value) => value ?? undefined)));

/** A request's text with the seed that its result was drawn with. */
export function withSeed(text, seed) {
  const request = parse(text);
  return pretty({ ...request, sampling: { ...request.sampling, seed } });
}

export const getAt = (root, path) => path.reduce((node, key) => node?.[key], root);

/** Set the value at `path`, or remove it if `value` is undefined. */
export function setAt(node, [key, ...rest], value) {
  if (rest.length > 0) {
    if (!isNested(node[key])) node[key] = {};
    setAt(node[key], rest, value);
  } else if (value === undefined) {
    delete node[key];
  } else {
    node[key] = value;
  }
}
