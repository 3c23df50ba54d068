// The scripts that the service ships, by name.

import { getTemplates } from "./api.js";
import { isNamed } from "./spelling.js";

let templates = {};

export async function loadTemplates() {
  templates = await getTemplates();
}

/** The template that an option names, if it names one. */
export const templateOf = (option) =>
  Object.entries(templates).find(([name]) => isNamed(option?.template, name))?.[1];
