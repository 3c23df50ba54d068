// The command that sends the same request from a POSIX shell.

/** Inside single quotes only the quote itself means anything to a shell. */
const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** The key is read from the environment, so that the command is safe to paste anywhere. */
export function curlCommand({ body, asJob, withKey }) {
  return [
    `curl ${quoted(new URL("price", location.href).href)}`,
    "-H 'Content-Type: application/json'",
    withKey && '-H "Authorization: Bearer $NEYMAN_API_KEY"',
    asJob && "-H 'Prefer: respond-async'",
    // Unlike -d, this does not take a leading @ for the name of a file to upload.
    `--data-raw ${quoted(body)}`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
}
