// The page's address: #jobs or #book for a view, and #job=ID, #trade=... or #book=... for a result.
// All that follows the # stays in the browser, so no server's log sees a trade.

import { Problem } from "./api.js";

export const linked = (name) => new URLSearchParams(location.hash.slice(1)).get(name);

function addressOf(parts) {
  const url = new URL(location.href);
  url.hash = new URLSearchParams(parts);
  return url.href;
}

export const jobAddress = (id) => addressOf({ job: id });

/** The address that holds the whole text of a request; `kind` is "trade" or "book". */
export async function requestAddress(kind, text) {
  const bytes = await through(new Blob([text]), new CompressionStream("deflate")).bytes();
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const packed = base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return addressOf({ [kind]: packed });
}

export async function linkedRequest(kind) {
  try {
    const base64 = linked(kind).replaceAll("-", "+").replaceAll("_", "/");
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    return await through(new Blob([bytes]), new DecompressionStream("deflate")).text();
  } catch {
    throw new Problem({ detail: "This link is cut short or altered. Ask for it again." });
  }
}

const through = (blob, codec) => new Response(blob.stream().pipeThrough(codec));

/** Put an address in the bar without following it. Back then returns to the one before. */
export function showAddress(address) {
  if (address !== location.href) history.pushState(null, "", address);
}

/** After an edit, a reload must not open the link or the job again in its place. */
export function leaveLink(view) {
  if (linked(view) || linked("job")) showAddress(viewAddress(view));
}

/** The address of a view that shows nothing in particular. */
export const viewAddress = (view) => addressOf({}) + (view === "trade" ? "" : `#${view}`);
