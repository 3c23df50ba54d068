// The calls to the service. Paths are relative, so the page works under a proxy's prefix.

import { byId } from "./dom.js";

/** A refusal, or with no `status` a server that could not be reached. */
export class Problem extends Error {
  constructor({ detail, status, errors }) {
    super(detail);
    this.status = status;
    this.faults = errors;
  }
}

export const apiKey = () => byId("api-key").value.trim();

function authorization() {
  // A header is bytes, and `fetch` takes each character for one of them.
  const bytes = String.fromCharCode(...new TextEncoder().encode(apiKey()));
  return bytes ? { Authorization: `Bearer ${bytes}` } : {};
}

async function send(path, { headers, ...options } = {}) {
  let response;
  try {
    response = await fetch(path, { ...options, headers: { ...authorization(), ...headers } });
  } catch (error) {
    options.signal?.throwIfAborted();
    throw new Problem({ detail: `The server cannot be reached. ${error.message}.` });
  }
  if (response.ok) return response;
  const { status, statusText } = response;
  const problem = await response.json().catch(() => ({}));
  throw new Problem({ detail: `The server answered ${status} ${statusText}.`, ...problem, status });
}

const JSON_BODY = { "Content-Type": "application/json" };

const jobPath = (id) => `jobs/${encodeURIComponent(id)}`;

export const getSchema = async () => (await send("openapi.json")).json();

export const getTemplates = async () => (await send("templates")).json();

export const getJob = async (id, signal) => (await send(jobPath(id), { signal })).json();

export const getJobRequest = async (id, signal) =>
  (await send(`${jobPath(id)}/request`, { signal })).text();

/** `address` is a page's `next`, which starts at the root. */
export const listJobs = async (address = "/jobs?kind=all") => (await send(address.slice(1))).json();

export const deleteJob = (id) => send(jobPath(id), { method: "DELETE" });

export const cancelJob = (id) => send(`${jobPath(id)}/cancel`, { method: "POST" });

/** Gives `{result}`, or `{job}` if the run goes on at the server. */
export async function postPrice(path, body, asJob, signal) {
  const headers = { ...JSON_BODY, ...(asJob && { Prefer: "respond-async" }) };
  const response = await send(path, { method: "POST", headers, body, signal });
  return { [response.status === 202 ? "job" : "result"]: await response.json() };
}

/** `{result}` or `{error}` for the text of each request. A batch never starts a job. */
export async function postBatch(texts, signal) {
  const body = `{"requests": [${texts.join(", ")}]}`;
  const response = await send("price/batch", { method: "POST", headers: JSON_BODY, body, signal });
  return (await response.json()).results;
}

/** The data of each server-sent event. `EventSource` would not do: it cannot send the key. */
export async function* jobEvents(id, signal) {
  const response = await send(`${jobPath(id)}/events`, { signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const events = (unread + chunk.value).split(/\r?\n\r?\n/);
    unread = events.pop();
    for (const event of events) {
      const data = event.match(/(?<=^data:).*/gm);
      if (data) yield JSON.parse(data.join("\n"));
    }
  }
}

/** The text of the request that a book's files make. */
export const postBookFiles = async (body, signal) =>
  (await send("price/book/files", { method: "POST", body, signal })).text();

const postJson = (path, value) =>
  send(path, { method: "POST", headers: JSON_BODY, body: JSON.stringify(value) });

/** A book's result as a file. `format` is "csv" or "xlsx". */
export const postExport = async (format, result) =>
  (await postJson(`price/book/export/${format}`, result)).blob();

export const postPaste = async (paste) => (await postJson("paste", paste)).json();

/** What a chain's file or text holds. An option that is undefined is left out. */
export async function postChain(content, options, signal) {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const query = new URLSearchParams(given.map(([name, value]) => [name, value.text ?? value]));
  const headers = { "Content-Type": "application/octet-stream" };
  const file = { method: "POST", headers, body: content, signal };
  return (await send(`calibrate/chain?${query}`, file)).json();
}

export const postCalibration = async (body, signal) =>
  (await send("calibrate", { method: "POST", headers: JSON_BODY, body, signal })).json();
