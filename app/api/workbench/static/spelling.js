// Reading a request that the server has accepted, and in which each spelling has one meaning.

/** The server reads " Black-Scholes" as "black_scholes", so the page does too. */
export const plain = (name) =>
  String(name)
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_-]/g, "");

export const isNamed = (value, name) => plain(value) === plain(name);

/** 0.05 from 0.05, "5%" or "0,05"; NaN from a date, a curve or nothing. */
export function readNumber(value) {
  if (typeof value !== "string") return typeof value === "number" ? value : NaN;
  const text = value
    .normalize("NFKC")
    .replace(/[\u2212\u2013]/g, "-")
    .replace(/[\s'\u2019_\u200b]/g, "");
  if (text.endsWith("%")) return readNumber(text.slice(0, -1)) / 100;
  const marks = text.match(/[.,]/g) ?? [];
  const onlyGroups = marks.length > 1 && marks.at(-1) === marks[0];
  // The last mark is the decimal one, and any before it group the thousands.
  const digits = text.replace(onlyGroups ? /[.,]/g : /[.,](?=.*[.,])/g, "").replace(",", ".");
  return digits === "" ? NaN : Number(digits);
}
