// What the form needs from /openapi.json, so that a new field or product appears by itself.

/** The examples of `POST /price`, and its sections, each with `fields(type)`. */
export function readSchema(openapi) {
  const { schema, examples } = openapi.paths["/price"].post.requestBody.content["application/json"];
  const resolve = (node) => openapi.components.schemas[node.$ref?.split("/").pop()] ?? node;

  function fieldsOf(node) {
    const { properties, required = [] } = resolve(node);
    return Object.entries(properties).map(([name, property]) => ({
      name,
      required: required.includes(name),
      hint: property.description ?? "",
      fallback: property.default ?? undefined,
      ...kindOf(property),
    }));
  }

  function kindOf(property) {
    const forms = (property.anyOf ?? [property]).map(resolve).filter((f) => f.type !== "null");
    const [only] = forms.length === 1 ? forms : [];
    if (only?.enum) return { kind: "choice", choices: only.enum };
    if (only?.type === "boolean") return { kind: "choice", choices: [true, false] };
    if (only?.items?.enum) return { kind: "set", choices: only.items.enum };
    if (only?.items?.$ref && !property.anyOf) return { kind: "rows", row: fieldsOf(only.items) };
    return {
      kind: "text",
      takesList: forms.some((form) => form.type === "array"),
      takesScalar: forms.some((form) => form.type !== "array" && form.type !== "object"),
    };
  }

  function sectionOf([name, property]) {
    const variants = property.discriminator?.mapping;
    if (!variants) return { name, fields: () => fieldsOf(property) };
    const choices = Object.keys(variants);
    const hint = property.description;
    const typeField = { name: "type", kind: "choice", required: true, hint, choices };
    const others = (type) => fieldsOf({ $ref: variants[type] }).filter((f) => f.name !== "type");
    const fields = (typed) => {
      const type = choices.find((choice) => plain(choice) === plain(typed));
      return [typeField, ...(type ? others(type) : [])];
    };
    return { name, fields };
  }

  const isSection = ([, property]) => property.discriminator || resolve(property).properties;
  const sections = Object.entries(resolve(schema).properties).filter(isSection).map(sectionOf);
  const rest = fieldsOf(schema).filter((field) => !sections.some((s) => s.name === field.name));
  return { examples: Object.values(examples), sections, rest };
}

/** The server reads " Black-Scholes" as "black_scholes", so the form does too. */
export const plain = (name) =>
  String(name)
    .toLowerCase()
    .replace(/[\s_-]/g, "");
