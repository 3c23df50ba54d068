// What the form needs from /openapi.json, so that a new field or product appears by itself.

import { plain } from "../spelling.js";

/**
 * The examples of `POST /price`, and its sections, each with `fields(type)`. A field has `shapes`,
 * one for each way to write its value: a rate is a number or a table of pillars.
 */
export function readSchema(openapi) {
  const { schemas } = openapi.components;
  const body = (path) => openapi.paths[path].post.requestBody.content["application/json"];
  const { schema, examples } = body("/price");
  const resolve = (node) => schemas[node.$ref?.split("/").pop()] ?? node;

  function formsOf(node) {
    const { anyOf, type } = resolve(node);
    if (anyOf) return anyOf.flatMap(formsOf);
    return type === "null" ? [] : [resolve(node)];
  }

  function fieldsOf(node) {
    const { properties, required = [] } = resolve(node);
    return Object.entries(properties).map(([name, property]) => ({
      name,
      required: required.includes(name),
      hint: property.description ?? "",
      fallback: property["x-default"],
      shapes: OWN_SHAPES[name]?.(property) ?? shapesOf(formsOf(property)),
    }));
  }

  const named = ({ additionalProperties: value }) =>
    value && [{ kind: "named", entry: shapesOf(formsOf(value)) }];
  const OWN_SHAPES = { script: () => [{ kind: "code" }], parameters: named, schedules: named };
  for (const name of ["values", "risk_reversals", "butterflies"]) {
    OWN_SHAPES[name] = () => [{ kind: "grid" }];
  }

  function shapesOf(forms) {
    if (forms.every(namesOf)) return [{ kind: "choice", choices: forms.flatMap(namesOf) }];
    // A flag that may also be a list of flags is typed, as a number would be.
    const isItem = (form) => isScalar(form) || form.type === "boolean";
    const isList = (form) => form.type === "array" && formsOf(form.items).every(isItem);
    const isSchedule = forms.some((form) => form.properties && !form.properties.lower);
    const typed = forms.filter((form) => isItem(form) || (isList(form) && !isSchedule));
    const text = {
      kind: "text",
      title: isSchedule ? "Count" : typed.some(isItem) ? "Flat" : "List",
      takesList: forms.some(isList),
      takesScalar: typed.some(isItem),
    };
    const others = forms.filter((form) => !typed.includes(form)).flatMap(structured);
    return typed.length > 0 ? [text, ...others] : others;
  }

  function structured(form) {
    if (namesOf(form)) return namesOf(form).map((value) => ({ kind: "constant", value }));
    if (form.type === "array") return listed(formsOf(form.items)[0]);
    if (!form.properties) return { kind: "dated", title: "By date" };
    const fields = fieldsOf(form);
    const isSurface = form.properties.values && fields.length === 3;
    if (!isSurface) return { kind: "object", title: titleOf(fields), fields };
    const [down, across] = fields.map(({ name }) => name);
    return { kind: "surface", title: `By ${across.replace("strikes", "strike")}`, down, across };
  }

  function listed(item) {
    if (item.enum) return { kind: "set", choices: item.enum };
    if (item.type === "array") return { kind: "matrix", title: "Matrix" };
    if (!item.properties) return { kind: "column", title: "List" };
    const fields = fieldsOf(item);
    // A name comes last, so that a range of numbers can be pasted at the first column.
    const columns = fields
      .filter(({ shapes }) => shapes[0].takesScalar || shapes[0].kind === "choice")
      .toSorted((a, b) => (a.name === "name") - (b.name === "name"));
    const isFlat = fields.every((field) => columns.includes(field) && field.shapes.length === 1);
    const curve = item.properties.discount_factor ? "Discount factors" : "Curve";
    const table = { kind: "table", title: isFlat ? curve : "Table", columns };
    return isFlat ? table : [table, { kind: "rows", title: "One by one", fields }];
  }

  function sectionOf([name, property]) {
    const variants = property.discriminator?.mapping;
    if (!variants) return { name, fields: () => fieldsOf(property) };
    const choices = Object.keys(variants);
    const shapes = [{ kind: "choice", choices }];
    const typeField = { name: "type", required: true, hint: property.description, shapes };
    const others = (type) => fieldsOf({ $ref: variants[type] }).filter((f) => f.name !== "type");
    const fields = (typed) => {
      const type = choices.find((choice) => plain(choice) === plain(typed));
      return [typeField, ...(type ? others(type) : [])];
    };
    return { name, fields, types: choices };
  }

  const isSection = ([, property]) => property.discriminator || resolve(property).properties;
  const sections = Object.entries(resolve(schema).properties).filter(isSection).map(sectionOf);
  const rest = fieldsOf(schema).filter((field) => !sections.some((s) => s.name === field.name));
  const book = body("/price/book");
  return {
    examples,
    sections,
    rest,
    book: { examples: book.examples, fields: fieldsOf(book.schema) },
    calibration: { fields: fieldsOf(body("/calibrate").schema) },
  };
}

/** The values of a form that has only a few; else undefined. */
function namesOf(form) {
  if (form.type === "boolean") return [true, false];
  return "const" in form ? [form.const] : form.enum;
}

const isScalar = (form) => !["array", "object"].includes(form.type) && !namesOf(form);

/** What to call an object, by the first of these fields that it has. */
const TITLES = {
  count: "Evenly spaced",
  calendar: "Calendar",
  risk_reversals: "Risk reversals",
  deltas: "By delta",
  quotes: "List",
  lower: "Bounds",
};

function titleOf(fields) {
  const has = (name) => fields.some((field) => field.name === name);
  return Object.entries(TITLES).find(([name]) => has(name))?.[1] ?? "Window";
}
