// The address that reopens a job: this page, then #job=ID.

import { byId } from "./dom.js";

export const linkedJob = () => new URLSearchParams(location.hash.slice(1)).get("job");

/** Put a job, or with null none, in the address bar. Back then returns to the job before. */
export function showLink(id) {
  const url = new URL(location.href);
  url.hash = id === null ? "" : new URLSearchParams({ job: id });
  if (id !== linkedJob()) history.pushState(null, "", url);
  byId("job-link").href = url;
  byId("job").hidden = id === null;
}
